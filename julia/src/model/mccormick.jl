# The day-ahead market's optimality conditions, relaxed as in the paper's "Solution Method".

"The McCormick box: each bid's quantity and scarcity rent (per MWh) run between these limits."
struct Envelope
    quantity::Array{Float64, 3}
    rent::Array{Float64, 3}
    least_quantity::Array{Float64, 3}
    least_rent::Array{Float64, 3}
end

Envelope(quantity, rent) = Envelope(quantity, rent, zero(quantity), zero(rent))

"""
Add the variables and constraints of the dual of `program`. Returns the dual's objective and the
multiplier of each column's upper bound.
"""
function add_dual!(model::Model, program::LinearProgram)
    objective, matrix = zero(AffExpr), program.matrix
    row_duals = map(eachindex(program.row_lower)) do row
        lower, upper = program.row_lower[row], program.row_upper[row]
        on_lower, on_upper = add_multipliers!(model, objective, "row[$row]", lower, upper)
        return on_lower - on_upper
    end
    on_upper_bounds = AffExpr[]
    for (variable, cost) in enumerate(program.cost)
        lower, upper = program.lower[variable], program.upper[variable]
        on_lower, on_upper = add_multipliers!(
            model,
            objective,
            "column[$variable]",
            lower,
            upper,
        )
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
function add_multipliers!(
    model::Model,
    objective::AffExpr,
    name::String,
    lower::Float64,
    upper::Float64,
)
    on_lower, on_upper = zero(AffExpr), zero(AffExpr)
    if isfinite(lower)
        add_to_expression!(
            on_lower,
            variable!(model, "on_lower_$name", lower == upper ? -Inf : 0.0, Inf),
        )
    end
    if isfinite(upper) && lower != upper
        add_to_expression!(on_upper, variable!(model, "on_upper_$name", 0.0, Inf))
    end
    isfinite(lower) && add_to_expression!(objective, lower, on_lower)
    isfinite(upper) && add_to_expression!(objective, -upper, on_upper)
    return on_lower, on_upper
end

"Equate the day-ahead objective (1a) with its dual's. `cost` is the true cost, shedding included."
function add_strong_duality!(
    model::Model,
    data::MarketData,
    network::Network,
    prices::Array{Float64, 3},
    cap::Matrix{Float64},
    envelope::Envelope,
    market::Market,
    cost::AffExpr,
)
    primal = Model()
    # Each bid stands in as 1 MW, so the dual's objective holds `-rent` where `-rent * quantity` belongs.
    twin, exchange = add_day_ahead!(primal, data, ones(size(prices)))
    angles = add_angle_network!(primal, network, exchange)
    @objective(primal, Min, twin.cost + angles.cost + bid_cost(twin, prices))
    dual_objective, on_upper_bounds = add_dual!(model, first(matrix_form(primal)))

    quantity = bounded_variables(model, "quantity", envelope.quantity)
    for bid in CartesianIndices(quantity)
        rent = on_upper_bounds[column(twin.accepted[bid])]
        least_rent = data.period_hours * envelope.least_rent[bid]
        most_rent = data.period_hours * envelope.rent[bid]
        set_lower_bound(quantity[bid], envelope.least_quantity[bid])
        if least_rent > 0
            @constraint(model, rent >= least_rent, base_name = indexed("least_rent", bid))
        end
        # (1d)
        @constraint(
            model,
            market.accepted[bid] <= quantity[bid],
            base_name = indexed("bid", bid),
        )
        product = add_envelope!(
            model,
            bid,
            quantity[bid],
            envelope.quantity[bid],
            rent - least_rent,
            most_rent - least_rent,
        )
        add_to_expression!(dual_objective, rent - product - least_rent * quantity[bid])
    end
    add_caps!(model, "curve", cap, quantity)
    @constraint(
        model,
        cost + bid_cost(market, prices) == dual_objective,
        base_name = "strong_duality",
    )
    return nothing
end

"A variable within the McCormick envelope of `quantity * rent`."
function add_envelope!(
    model::Model,
    bid::CartesianIndex,
    quantity,
    most_quantity::Float64,
    rent,
    most_rent::Float64,
)
    product = variable!(model, indexed("product", bid), 0.0, Inf)
    corner = most_quantity * rent + most_rent * (quantity - most_quantity)
    @constraint(model, rent <= most_rent, base_name = indexed("most_rent", bid))
    @constraint(model, corner <= product, base_name = indexed("above_corner", bid))
    @constraint(
        model,
        product <= most_quantity * rent,
        base_name = indexed("below_rent", bid),
    )
    @constraint(
        model,
        product <= most_rent * quantity,
        base_name = indexed("below_quantity", bid),
    )
    return product
end
