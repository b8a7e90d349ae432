# Solving with a lazy grid until no line limit and no shedding or spill column is missing.

const OVERLOAD = 1.0e-6 # MW
const PRICE_GAP = 1.0e-6
const LINES_PER_ROUND = 8 # In each period. Most overloads go once the worst are held.
const SPARSE_LINES_PER_ROUND = 100
const RELIEF_PER_ROUND = 16

struct GridSolution
    solution::Solution
    prices::Matrix{Float64} # bus, period; per MW over the whole period
    flows::Matrix{Float64}
    shed::Matrix{Float64}
    spill::Matrix{Float64}
end

"""
Solve the LP with its whole network. The solution breaches nothing. `inner` stands in for the solver, if
the LP has other parts that enter on demand.
"""
function solve!(grid::LazyGrid, inner = grid.solver)
    found = solve_until_complete!(grid, inner, false)
    maximum(found.solution.values[grid.breaches]) <= OVERLOAD && return found
    # Either the market is infeasible, or a true shadow price exceeds the penalty.
    add_all_relief!(grid)
    try
        return solve_until_complete!(grid, inner, true)
    finally
        set_bounds!(grid.solver, grid.breaches, 0.0, Inf)
    end
end

function add_all_relief!(grid::LazyGrid)
    buses, periods = axes(grid.fixed)
    everywhere = [
        Place(bus, period, way)
        for way in (1, -1)
        for period in periods
        for bus in buses
    ]
    possible = filter(place -> relief_limit(grid.relief, place) > 0, everywhere)
    return add_relief!(grid, setdiff(possible, grid.places))
end

function solve_until_complete!(grid::LazyGrid, inner, strict::Bool)
    batch = 1
    while true
        strict && set_bounds!(grid.solver, grid.breaches, 0.0, 0.0)
        found = GridSolution(grid, solve!(inner))
        places = paying_relief(grid, found.prices, RELIEF_PER_ROUND * batch)
        lines = needed_limits!(grid, found.flows, batch)
        isempty(places) && isempty(lines) && return found
        add_relief!(grid, places)
        hold!(grid, line_rows(grid, lines))
        batch += 1
    end
end

function GridSolution(grid::LazyGrid, solution::Solution)
    shed, spill = zero(grid.fixed), zero(grid.fixed)
    for (place, variable) in zip(grid.places, grid.relief_columns)
        used = place.direction > 0 ? shed : spill
        used[place.bus, place.period] = solution.values[variable]
    end
    supply = reshape(evaluate(grid.supply, solution.values), size(shed))
    flows = line_flows(grid.network, supply .+= grid.fixed)
    return GridSolution(solution, bus_prices(grid, solution.duals), flows, shed, spill)
end

"The limits to add next. A period that needs angles for them gets those."
function needed_limits!(grid::LazyGrid, flows::Matrix{Float64}, batch::Int)
    excess = abs.(flows) .- Float64[line.capacity for line in grid.network.lines]
    for row in grid.held
        if row.line > 0
            excess[row.line, row.period] = -Inf
        end
    end
    waiting, grid.waiting = grid.waiting, LinePeriod[]
    for (line, period) in waiting
        excess[line, period] = -Inf
    end
    exceeded = Int[count(>(OVERLOAD), column) for column in eachcol(excess)]
    isempty(waiting) && all(iszero, exceeded) && return waiting
    # About half of the overloads go once the others are held.
    add_angles!(grid, count_by_period(grid, waiting) + exceeded .÷ 2)
    most = Int[
        batch * (has_angles(grid, period) ? SPARSE_LINES_PER_ROUND : LINES_PER_ROUND)
        for period in axes(excess, 2)
    ]
    return [waiting; largest(excess, OVERLOAD, most)]
end

function paying_relief(grid::LazyGrid, prices::Matrix{Float64}, most::Int)
    relief, paying = grid.relief, Place[]
    kinds = (
        (1, relief.sheddable, relief.shed_cost),
        (-1, relief.spillable, relief.spill_cost),
    )
    for (direction, limits, cost) in kinds
        any(price -> direction * price > cost, prices) || continue
        gain = (direction .* prices .- cost) .* (limits .> 0)
        for place in grid.places
            if place.direction == direction
                gain[place.bus, place.period] = 0.0
            end
        end
        for (bus, period) in largest(gain, PRICE_GAP, fill(most, size(gain, 2)))
            push!(paying, Place(bus, period, direction))
        end
    end
    return paying
end

"The positions of each period's `most` largest scores above `threshold`."
function largest(scores::Matrix{Float64}, threshold::Float64, most::Vector{Int})
    chosen = Tuple{Int, Int}[]
    for period in axes(scores, 2)
        above = Int[row for row in axes(scores, 1) if scores[row, period] > threshold]
        sort!(above; by = row -> -scores[row, period])
        append!(chosen, [(row, period) for row in first(above, most[period])])
    end
    return chosen
end
