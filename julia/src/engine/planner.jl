"A planner's day-ahead network in the angle form."
struct AngleGrid
    balance_rows::Matrix{Int}
end

"Minimises the day-ahead cost plus the expected real-time cost, which refunds a day-ahead shortfall."
mutable struct Planner
    engine::Engine
    terms::DayAheadTerms
    solver::Solver
    grid::Union{LazyGrid, AngleGrid}
    early_cost::Vector{Float64} # The day-ahead cost, and any price on the schedule.
    # The columns that real time pays for or refunds, or one for each group of cuts.
    real_time::Vector{Int}
    real_time_cost::Vector{Float64}
    unserved::Sparse # variable, then bus and period
    departures::Vector{Int}
    cuts::Vector{Int}
end

"""
Stochastic dispatch, or with an envelope the McCormick LP.

The expected real-time cost is the sum of `cut_groups` variables, each of which needs a cut before the
first solve. With `nothing`, every real-time market is inline and the network is in the angle form.
"""
function Planner(
    engine::Engine,
    prices::Array{Float64, 3},
    limits::BidLimits,
    envelope::Union{Nothing, Envelope},
    cut_groups::Union{Nothing, Int},
    congested::Vector{LinePeriod} = LinePeriod[],
)
    @nospecialize envelope cut_groups
    data, network, model = engine.data, engine.network, Model()
    market, exchange = add_day_ahead!(model, data, zero(prices) .+ as_segment(limits.cap))
    unserved, exchange = add_shortfall!(model, exchange, limits.shortfall)
    is_lazy = cut_groups !== nothing && envelope === nothing
    angles = is_lazy ? nothing : add_angle_network!(model, network, exchange)
    cost = market.cost + exchange.relief.shed_cost * sum(unserved)
    if envelope !== nothing
        add_strong_duality!(
            model,
            data,
            network,
            prices,
            limits.cap,
            envelope,
            market,
            cost,
        )
    end
    # A lone segment has the cap as its bound.
    size(prices, 1) > 1 && add_caps!(model, "cap", limits.cap, market.accepted)
    departures = add_departures!(model, limits.forecast, market.accepted)
    expected = add_expected_cost!(model, engine, market.parts, cut_groups)
    @objective(model, Min, cost + expected)

    program, constraints = matrix_form(model)
    terms = DayAheadTerms(data, market, exchange, constraints)
    name = envelope === nothing ? "stochastic dispatch" : "McCormick LP"
    solver = Solver(program, name, engine.should_stop, "choose")
    is_lazy && scale_by_largest_entries!(solver)
    stop_within_solves!(solver)
    grid = if is_lazy
        LazyGrid(solver, network, terms.supply, data.demand, exchange.relief, congested)
    else
        AngleGrid(indexin(angles.balance, constraints))
    end
    real_time_cost = coefficients(model, expected)
    real_time = findall(!iszero, real_time_cost)
    return Planner(
        engine,
        terms,
        solver,
        grid,
        terms.cost,
        real_time,
        real_time_cost,
        coefficients(model, unserved),
        columns(departures),
        Int[],
    )
end

"""
With a risk weight, the tail's mean cost is the least, over thresholds, of the threshold plus the
expected excess over it divided by the tail's probability (Rockafellar and Uryasev).
"""
function add_expected_cost!(model::Model, engine::Engine, schedule::Parts, ::Nothing)
    weight, level = engine.data.risk_weight, engine.data.risk_level
    threshold = weight > 0 ? variable!(model, "threshold", -Inf, Inf) : 0.0
    expected = zero(AffExpr) + weight * threshold
    for (scenario, probability) in enumerate(engine.data.probability)
        market, exchange = add_real_time!(model, engine.data, schedule, scenario)
        cost = market.cost + add_angle_network!(model, engine.network, exchange).cost
        add_to_expression!(expected, (1 - weight) * probability, cost)
        if weight > 0
            excess = variable!(model, "excess[$scenario]", 0.0, Inf)
            @constraint(model, cost <= threshold + excess, base_name = "tail[$scenario]")
            add_to_expression!(expected, weight * probability / (1 - level), excess)
        end
    end
    return expected
end

function add_expected_cost!(model::Model, ::Engine, ::Parts, cut_groups::Int)
    expected = zero(AffExpr)
    for group in 1:cut_groups
        add_to_expression!(expected, variable!(model, "real_time_cost[$group]", -Inf, Inf))
    end
    return expected
end

"For each cut, bound its group's variable below by `constant + dot(slope, schedule)`."
function add_cuts!(
    planner::Planner,
    groups::Vector{Int},
    constants::Vector{Float64},
    slopes::Array{Float64, 3},
)
    schedule, cuts = planner.terms.schedule, length(groups)
    variables, positions, factors = findnz(sparse(
        schedule * reshape(slopes, size(schedule, 2), cuts),
    ))
    terms = sparse(
        [variables; planner.real_time[groups]],
        [positions; 1:cuts],
        [-factors; ones(cuts)],
        column_count(planner.solver),
        cuts,
    )
    append!(planner.cuts, add_rows!(planner.solver, terms, constants, Inf))
    return nothing
end

"Remove cuts by their rising positions in `Plan.cut_duals`."
function drop_cuts!(planner::Planner, positions::Vector{Int})
    deleted, grid = planner.cuts[positions], planner.grid
    delete_rows!(planner.solver, deleted)
    planner.cuts = renumbered(deleteat!(planner.cuts, positions), deleted)
    if grid isa LazyGrid
        grid.rows = renumbered(grid.rows, deleted)
    end
    return nothing
end

"Add `dot(slope, schedule)` to the objective, in place of the last one. Only without cut groups."
function price_schedule!(planner::Planner, slope::Matrix{Float64})
    costs = planner.early_cost = planner.terms.cost + planner.terms.schedule * vec(slope)
    return set_costs!(planner.solver, eachindex(costs), costs)
end

"Give every cut held a new constant. Unlike dropping a cut that binds, this keeps the basis."
function move_cuts!(planner::Planner, constants::Vector{Float64})
    return set_row_bounds!(planner.solver, planner.cuts, constants, Inf)
end

struct Plan
    objective::Float64
    day_ahead::DayAheadResult # Its prices are the planner's own duals, which no market sets.
    cut_duals::Vector{Float64} # Oldest first.
end

"Solve, with real-time cost scaled and departures and what is accepted (lever, period) priced."
function solve!(
    planner::Planner,
    real_time_weight::Float64,
    lever_prices::Matrix{Float64},
    evenness::Float64,
)
    data, accepted = planner.engine.data, planner.terms.accepted
    costs = planner.early_cost + real_time_weight * planner.real_time_cost
    costs[accepted] .+= data.period_hours .* as_segment(lever_prices)
    for changed in (vec(accepted), planner.real_time)
        set_costs!(planner.solver, changed, costs[changed])
    end
    set_costs!(
        planner.solver,
        planner.departures,
        fill(data.period_hours * evenness, length(planner.departures)),
    )
    unserved = rowvals(planner.unserved)
    shed_cost = data.period_hours * data.value_of_lost_load -
        real_time_weight * refund(data)
    set_costs!(planner.solver, unserved, fill(shed_cost, length(unserved)))
    found = planner.grid isa LazyGrid ?
        solve!(planner.grid) :
        solve_in_angle_form!(planner, planner.grid)
    # In the angle form, steepest edge pays only from a cold start.
    planner.grid isa LazyGrid || use_devex!(planner.solver)
    found.shed .= reshape(
        evaluate(planner.unserved, found.solution.values),
        size(found.shed),
    )
    day_ahead = DayAheadResult(data, planner.terms, found)
    return Plan(found.solution.objective, day_ahead, found.solution.duals[planner.cuts])
end

solve!(planner::Planner) = solve!(
    planner,
    1.0,
    zeros(size(planner.terms.accepted)[2:3]),
    0.0,
)

function solve_in_angle_form!(planner::Planner, grid::AngleGrid)
    solution, demand = solve!(planner.solver), planner.engine.data.demand
    supply = reshape(evaluate(planner.terms.supply, solution.values), size(demand))
    flows = line_flows(planner.engine.network, supply - demand)
    return GridSolution(
        solution,
        solution.duals[grid.balance_rows],
        flows,
        zero(demand),
        zero(demand),
    )
end
