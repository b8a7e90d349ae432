const LEAST_RENT = 1.0e-7

"The live day-ahead market at fixed bid prices."
struct DayAheadMarket
    engine::Engine
    prices::Array{Float64, 3}
    terms::DayAheadTerms
    grid::LazyGrid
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
    schedule_nudge::Array{Float64, 3},
    accepted_nudge::Array{Float64, 3},
    whole::Bool = false,
)
    case, model = engine.case, Model()
    block = add_day_ahead!(model, case, zero(prices), whole)
    @objective(model, Min, block.cost + bid_cost(case, prices, block.accepted)) # (1a)
    program, terms = first(matrix_form(model)), DayAheadTerms(model, block)
    nudged = program.cost + terms.schedule * vec(schedule_nudge)
    nudged[terms.accepted] += accepted_nudge
    solver = Solver(program, "day-ahead market", engine.should_stop, "off")
    scale_by_largest_entries!(solver)
    engine.congested = LinePeriod[]
    relief = block.exchange.relief
    grid = LazyGrid(solver, engine.network, terms.supply, case.demand, relief, LinePeriod[])
    return DayAheadMarket(
        engine,
        prices,
        terms,
        grid,
        program.cost,
        nudged,
        falses(size(prices)),
    )
end

"Clear the market on these bid quantities."
function clear!(market::DayAheadMarket, quantities::Array{Float64, 3})
    case, grid = market.engine.case, market.grid
    set_bounds!(grid.solver, vec(market.terms.accepted), 0.0, vec(quantities))
    set_costs!(grid.solver, eachindex(market.nudged_cost), market.nudged_cost)
    solve!(grid)
    set_costs!(grid.solver, eachindex(market.offered_cost), market.offered_cost)
    found = solve!(grid)
    result = DayAheadResult(case, market.terms, found)
    market.has_rent .= plant_prices(case, result.prices) .- market.prices .> LEAST_RENT
    market.engine.congested = congested_lines(grid, found.solution)
    return result
end

plant_prices(case::Case, prices::Matrix{Float64}) = as_segment(prices[
    renewable_buses(case),
    :,
])

"""
Pull slopes in the last schedule, and in each period's unserved MW, back to the bid quantities. The
slope of the units' day-ahead cost is added.
"""
function bid_slope(
    market::DayAheadMarket,
    schedule_slope::Array{Float64, 3},
    shortfall_slope::Vector{Float64},
)
    terms, grid = market.terms, market.grid
    costs = zeros(column_count(grid.solver))
    costs[eachindex(terms.cost)] = terms.cost + terms.schedule * vec(schedule_slope)
    costs[grid.relief_columns] = Float64[
        shortfall_slope[place.period]
        for place in grid.places
    ]
    # A bid is in no row but the network's, so its reduced cost is minus the price at its bus.
    prices = bus_prices(grid, basis_duals(grid.solver, costs))
    return -plant_prices(market.engine.case, prices) .* market.has_rent
end
