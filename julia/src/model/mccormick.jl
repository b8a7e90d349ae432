# The day-ahead market's optimality conditions, relaxed as in the paper's "Solution Method".

"The McCormick box: each bid's quantity and scarcity rent (per MWh) run from 0 to these limits."
struct Envelope
    quantity::Array{Float64, 3}
    rent::Array{Float64, 3}
end

"""
Add the variables and constraints of the dual of `program`. Returns the dual's objective and the
multiplier of each column's upper bound.
"""
function add_dual!(model::Model, program::LinearProgram)
    objective, matrix = zero(AffExpr), program.matrix
    row_duals = map(program.row_lower, program.row_upper) do lower, upper
        on_lower, on_upper = add_multipliers!(model, objective, lower, upper)
        return on_lower - on_upper
    end
    on_upper_bounds = AffExpr[]
    for (variable, cost) in enumerate(program.cost)
        lower, upper = program.lower[variable], program.upper[variable]
        on_lower, on_upper = add_multipliers!(model, objective, lower, upper)
        priced = zero(AffExpr)
        for entry in nzrange(matrix, variable)
            add_to_expression!(
                priced,
                nonzeros(matrix)[entry],
                row_duals[rowvals(matrix)[entry]],
            )
        end
        @constraint(model, priced + on_lower - on_upper == cost)
        push!(on_upper_bounds, on_upper)
    end
    return objective, on_upper_bounds
end

"A multiplier for each finite limit, with its term in `objective`. An equality has one, which is free."
function add_multipliers!(model::Model, objective::AffExpr, lower::Float64, upper::Float64)
    on_lower = variable_if(isfinite(lower), model, lower == upper ? -Inf : 0.0)
    on_upper = variable_if(isfinite(upper) && lower != upper, model)
    isfinite(lower) && add_to_expression!(objective, lower, on_lower)
    isfinite(upper) && add_to_expression!(objective, -upper, on_upper)
    return on_lower, on_upper
end

"Equate the day-ahead objective (1a) with its dual's. `cost` is the true cost, shedding included."
function add_strong_duality!(
    model::Model,
    case::Case,
    network::Network,
    prices::Array{Float64, 3},
    cap::Matrix{Float64},
    envelope::Envelope,
    accepted::Array{VariableRef, 3},
    cost::AffExpr,
)
    market = Model()
    # Each bid stands in as 1 MW, so the dual's objective holds `-rent` where `-rent * quantity` belongs.
    block = add_day_ahead!(market, case, ones(size(prices)))
    angles = add_angle_network!(market, network, block.exchange)
    @objective(
        market,
        Min,
        block.cost + angles.cost + bid_cost(case, prices, block.accepted),
    )
    dual_objective, on_upper_bounds = add_dual!(model, first(matrix_form(market)))

    quantity = bounded_variables(model, envelope.quantity)
    for (bid, variable) in enumerate(block.accepted)
        rent, most_rent = on_upper_bounds[column(variable)],
            case.period_hours * envelope.rent[bid]
        @constraint(model, accepted[bid] <= quantity[bid]) # (1d)
        product = add_envelope!(
            model,
            quantity[bid],
            envelope.quantity[bid],
            rent,
            most_rent,
        )
        add_to_expression!(dual_objective, rent - product)
    end
    for period in 1:period_count(case), plant in eachindex(case.renewables)
        @constraint(model, sum(quantity[:, plant, period]) <= cap[plant, period])
    end
    @constraint(model, cost + bid_cost(case, prices, accepted) == dual_objective)
    return nothing
end

"A variable within the McCormick envelope of `quantity * rent`."
function add_envelope!(
    model::Model,
    quantity,
    most_quantity::Float64,
    rent,
    most_rent::Float64,
)
    product = @variable(model, lower_bound = 0.0)
    @constraint(model, rent <= most_rent)
    @constraint(
        model,
        most_quantity * rent + most_rent * (quantity - most_quantity) <= product,
    )
    @constraint(model, product <= most_quantity * rent)
    @constraint(model, product <= most_rent * quantity)
    return product
end
