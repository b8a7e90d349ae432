# The network of a live LP, in distribution factors: (1b) and (1c), or (3b) and (3c), without angles.

const BREACH_PENALTY = 20.0 # Times the cost of shedding or spill.
const LinePeriod = Tuple{Int, Int}

"Holds `idle + weights' * injection[:, period]` within `limit` of 0. A `line` of 0 marks a balance."
struct GridRow
    line::Int
    period::Int
    weights::Vector{Float64}
    idle::Float64
    limit::Float64
end

"Shedding, with a `direction` of 1, or spill, with -1."
struct Place
    bus::Int
    period::Int
    direction::Int
end

"""
Gives an LP one balance row per island and period. Line limits enter as they bind, and shedding or
spill as it pays. Every row may be breached at a penalty, so a model short of shedding columns still
has prices, which show the columns that it needs.
"""
mutable struct LazyGrid
    solver::Solver
    network::Network
    supply::Sparse         # variable, then bus and period
    fixed::Matrix{Float64} # What each bus injects apart from the LP's variables.
    relief::Relief
    held::Vector{GridRow}
    rows::Vector{Int}
    breaches::Vector{Int}
    places::Vector{Place}
    relief_columns::Vector{Int}
end

function LazyGrid(
    solver::Solver,
    network::Network,
    supply::Sparse,
    demand::Matrix{Float64},
    relief::Relief,
    congested::Vector{LinePeriod},
)
    grid = LazyGrid(solver, network, supply, -demand, relief, [], [], [], [], [])
    members = [
        1.0 .* (network.island .== island)
        for island in eachindex(network.references)
    ]
    balances = [
        GridRow(0, period, buses, 0.0, 0.0)
        for period in axes(demand, 2)
        for buses in members
    ]
    hold!(grid, [balances; line_rows(network, congested)])
    return grid
end

function line_rows(network::Network, limits::Vector{LinePeriod})
    rows = GridRow[]
    for (line, period) in limits
        weights, capacity = distribution(network, line), network.lines[line].capacity
        push!(rows, GridRow(line, period, weights, idle_flow(network, line), capacity))
    end
    return rows
end

function row_bounds(grid::LazyGrid, held::Vector{GridRow})
    used = Float64[
        row.idle + dot(row.weights, view(grid.fixed, :, row.period))
        for row in held
    ]
    limits = Float64[row.limit for row in held]
    return -limits - used, limits - used
end

function set_fixed_injection!(grid::LazyGrid, injection::Matrix{Float64})
    grid.fixed = injection
    return set_row_bounds!(grid.solver, grid.rows, row_bounds(grid, grid.held)...)
end

weight(row::GridRow, place::Place) = row.period == place.period ?
    place.direction * row.weights[place.bus] :
    0.0

"Add these rows to the LP, each with two columns that breach it."
function hold!(grid::LazyGrid, held::Vector{GridRow})
    isempty(held) && return nothing
    penalty = BREACH_PENALTY * max(grid.relief.shed_cost, grid.relief.spill_cost, 1.0)
    breaches = add_columns!(grid.solver, spzeros(0, 2 * length(held)), penalty, 0.0, Inf)
    variables, positions, factors = Int[], Int[], Float64[]
    for (position, row) in enumerate(held)
        append_terms!(variables, factors, grid, row)
        push!(variables, breaches[2 * position - 1], breaches[2 * position])
        push!(factors, 1.0, -1.0)
        append!(positions, fill(position, length(variables) - length(positions)))
    end
    terms = dropzeros!(sparse(variables, positions, factors, last(breaches), length(held)))
    append!(grid.rows, add_rows!(grid.solver, terms, row_bounds(grid, held)...))
    append!(grid.held, held)
    append!(grid.breaches, breaches)
    return nothing
end

function append_terms!(
    variables::Vector{Int},
    factors::Vector{Float64},
    grid::LazyGrid,
    row::GridRow,
)
    supply, offset = grid.supply, (row.period - 1) * length(row.weights)
    for (bus, share) in enumerate(row.weights), entry in nzrange(supply, offset + bus)
        push!(variables, rowvals(supply)[entry])
        push!(factors, share * nonzeros(supply)[entry])
    end
    append!(variables, grid.relief_columns)
    append!(factors, Float64[weight(row, place) for place in grid.places])
    return nothing
end

relief_cost(relief::Relief, place::Place) = place.direction > 0 ?
    relief.shed_cost :
    relief.spill_cost

function relief_limit(relief::Relief, place::Place)
    return (
        place.direction > 0 ? relief.sheddable : relief.spillable
    )[place.bus, place.period]
end

"Add a shedding or spill column for each place."
function add_relief!(grid::LazyGrid, places::Vector{Place})
    isempty(places) && return nothing
    rows, positions, factors = findnz(sparse([
        weight(row, place)
        for row in grid.held, place in places
    ]))
    entries = sparse(
        grid.rows[rows],
        positions,
        factors,
        maximum(grid.rows),
        length(places),
    )
    costs, limits = relief_cost.(Ref(grid.relief), places),
        relief_limit.(Ref(grid.relief), places)
    append!(grid.relief_columns, add_columns!(grid.solver, entries, costs, 0.0, limits))
    append!(grid.places, places)
    return nothing
end

"The value of a MW by bus and period under the given row duals."
function bus_prices(grid::LazyGrid, duals::Vector{Float64})
    prices = zero(grid.fixed)
    for (row, held) in zip(grid.rows, grid.held)
        iszero(duals[row]) && continue
        view(prices, :, held.period) .+= duals[row] .* held.weights
    end
    return prices
end

"The line limits that have a shadow price."
function congested_lines(grid::LazyGrid, solution::Solution)
    binding = grid.held[solution.duals[grid.rows] .!= 0]
    return LinePeriod[(row.line, row.period) for row in binding if row.line > 0]
end
