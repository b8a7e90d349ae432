const LEAST_RENT = 1.0e-7
const LONG_SOLVE = 20_000 # With more columns, one solve can take seconds.

"The live day-ahead market at fixed bid prices."
struct DayAheadMarket
    engine::Engine
    terms::DayAheadTerms
    grid::LazyGrid
    bid_rows::Sparse  # row, bid
    bid_buses::Sparse # bid, then bus and period
    offered_cost::Vector{Float64}
    nudged_cost::Vector{Float64}
    has_rent::BitArray{3}
end

"""
The nudges are tiny costs that pick one of several equally cheap schedules, and are then taken away.
With `whole` the LP is the same, but written so that its commitment can be made whole.
"""
function DayAheadMarket(
    engine::Engine,
    prices::Array{Float64, 3},
    schedule_nudge::Matrix{Float64},
    accepted_nudge::Array{Float64, 3},
    whole::Bool = false,
)
    data, model = engine.data, Model()
    market, exchange = add_day_ahead!(model, data, zero(prices), whole)
    @objective(model, Min, market.cost + bid_cost(market, prices)) # (1a)
    program, rows = matrix_form(model)
    terms = DayAheadTerms(data, market, exchange, rows)
    nudged = program.cost + terms.schedule * vec(schedule_nudge)
    nudged[terms.accepted] += accepted_nudge
    solver = Solver(program, "day-ahead market", engine.should_stop, "off")
    scale_by_largest_entries!(solver)
    length(program.cost) > LONG_SOLVE && stop_within_solves!(solver)
    grid = LazyGrid(
        solver,
        engine.network,
        terms.supply,
        data.demand,
        exchange.relief,
        LinePeriod[],
    )
    bids = vec(terms.accepted)
    return DayAheadMarket(
        engine,
        terms,
        grid,
        program.matrix[:, bids],
        terms.supply[bids, :],
        program.cost,
        nudged,
        falses(size(prices)),
    )
end

"Clear the market on these bid quantities."
function clear!(market::DayAheadMarket, quantities::Array{Float64, 3})
    data, grid = market.engine.data, market.grid
    set_bounds!(grid.solver, vec(market.terms.accepted), 0.0, vec(quantities))
    set_costs!(grid.solver, eachindex(market.nudged_cost), market.nudged_cost)
    solve!(grid)
    set_costs!(grid.solver, eachindex(market.offered_cost), market.offered_cost)
    found = solve!(grid)
    rents = -reduced_costs(market, market.offered_cost, found.solution.duals)
    market.has_rent .= rents .> data.period_hours * LEAST_RENT
    return DayAheadResult(data, market.terms, found)
end

"Clear just once with this demand, for its prices. It has no tie break, and leaves no slope."
function probe!(
    market::DayAheadMarket,
    quantities::Array{Float64, 3},
    demand::Matrix{Float64},
)
    data, grid = market.engine.data, market.grid
    set_bounds!(grid.solver, vec(market.terms.accepted), 0.0, vec(quantities))
    set_costs!(grid.solver, eachindex(market.offered_cost), market.offered_cost)
    serve!(grid, demand)
    try
        return DayAheadResult(data, market.terms, solve!(grid))
    finally
        serve!(grid, data.demand)
    end
end

function serve!(grid::LazyGrid, demand::Matrix{Float64})
    limit_shedding!(grid, demand)
    return set_fixed_injection!(grid, -demand)
end

"Of the bids: their cost, less what they are worth in the devices' rows and at their buses."
function reduced_costs(
    market::DayAheadMarket,
    costs::Vector{Float64},
    duals::Vector{Float64},
)
    accepted = market.terms.accepted
    worth = evaluate(market.bid_rows, duals) +
        market.bid_buses * vec(bus_prices(market.grid, duals))
    return costs[accepted] - reshape(worth, size(accepted))
end

"""
Pull slopes in the last schedule, and in each period's unserved MW, back to the bid quantities. The
slope of the day-ahead cost is added.
"""
function bid_slope(
    market::DayAheadMarket,
    schedule_slope::Matrix{Float64},
    shortfall_slope::Vector{Float64},
)
    terms, grid = market.terms, market.grid
    costs = zeros(column_count(grid.solver))
    costs[eachindex(terms.cost)] = terms.cost + terms.schedule * vec(schedule_slope)
    costs[grid.relief_columns] = Float64[
        shortfall_slope[place.period]
        for place in grid.places
    ]
    return reduced_costs(market, costs, basis_duals(grid.solver, costs)) .* market.has_rent
end
