# The network of a live LP: (1b) and (1c), or (3b) and (3c).

const BREACH_PENALTY = 20.0 # Times the cost of shedding or spill.
const LinePeriod = Tuple{Int, Int}

const Terms = SparseVector{Float64, Int}
const NO_ANGLES = spzeros(0)

"""
Holds `idle + weights' * injection + terms' * angles` within `limit` of 0 in its period. A `line` of 0
marks a balance.
"""
struct GridRow
    line::Int
    period::Int
    weights::Union{Vector{Float64}, Terms}
    terms::Terms
    idle::Float64
    limit::Float64
end

"Each position that may have a weight, and that weight."
entries_of(weights::Vector{Float64}) = enumerate(weights)
entries_of(weights::Terms) = zip(rowvals(weights), nonzeros(weights))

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
    angle_offsets::Vector{Union{Nothing, Int}} # The column before each period's angles.
    waiting::Vector{LinePeriod}
end

function LazyGrid(
    solver::Solver,
    network::Network,
    supply::Sparse,
    demand::Matrix{Float64},
    relief::Relief,
    congested::Vector{LinePeriod},
)
    offsets = fill(nothing, size(demand, 2))
    grid = LazyGrid(
        solver,
        network,
        supply,
        -demand,
        relief,
        [],
        [],
        [],
        [],
        [],
        offsets,
        [],
    )
    members = [
        1.0 .* (network.island .== island)
        for island in eachindex(network.references)
    ]
    balances = [
        GridRow(0, period, buses, NO_ANGLES, 0.0, 0.0)
        for period in axes(demand, 2)
        for buses in members
    ]
    # Angles join a basis, so the limits of a period that needs them wait for the first solve.
    counts = count_by_period(grid, congested)
    waits = Bool[is_crowded(grid, counts[period]) for (_, period) in congested]
    grid.waiting = congested[waits]
    hold!(grid, [balances; line_rows(grid, congested[.!waits])])
    return grid
end

function line_rows(grid::LazyGrid, limits::Vector{LinePeriod})
    return GridRow[
        has_angles(grid, period) ?
            sparse_row(grid.network, line, period) :
            dense_row(grid.network, line, period)
        for (line, period) in limits
    ]
end

function dense_row(network::Network, line::Int, period::Int)
    weights, capacity = distribution(network, line), network.lines[line].capacity
    return GridRow(line, period, weights, NO_ANGLES, idle_flow(network, line), capacity)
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

"The weights of rows on places: each entry's row, its place, and the weight."
function relief_entries(grid::LazyGrid, held::Vector{GridRow}, places::Vector{Place})
    by_period = [Int[] for _ in axes(grid.fixed, 2)]
    for (position, place) in enumerate(places)
        push!(by_period[place.period], position)
    end
    rows, positions, factors = Int[], Int[], Float64[]
    for (number, row) in enumerate(held), position in by_period[row.period]
        weight = row.weights[places[position].bus]
        iszero(weight) && continue
        push!(rows, number)
        push!(positions, position)
        push!(factors, places[position].direction * weight)
    end
    return rows, positions, factors
end

"Add these rows to the LP, each with two columns that breach it."
function hold!(grid::LazyGrid, held::Vector{GridRow})
    isempty(held) && return nothing
    penalty = BREACH_PENALTY * max(grid.relief.shed_cost, grid.relief.spill_cost, 1.0)
    breaches = add_columns!(grid.solver, spzeros(0, 2 * length(held)), penalty, 0.0, Inf)
    add_grid_rows!(grid, held, breaches)
    append!(grid.breaches, breaches)
    return nothing
end

"`breaches` are two columns for each row, or none."
function add_grid_rows!(grid::LazyGrid, held::Vector{GridRow}, breaches::UnitRange{Int})
    positions, places, factors = relief_entries(grid, held, grid.places)
    variables = grid.relief_columns[places]
    for (position, row) in enumerate(held)
        append_supply!(variables, factors, grid, row.period, row.weights)
        for (angle, factor) in entries_of(row.terms)
            push!(variables, grid.angle_offsets[row.period]::Int + angle)
            push!(factors, factor)
        end
        if !isempty(breaches)
            push!(variables, breaches[2 * position - 1], breaches[2 * position])
            push!(factors, 1.0, -1.0)
        end
        append!(positions, fill(position, length(variables) - length(positions)))
    end
    width = column_count(grid.solver)
    terms = dropzeros!(sparse(variables, positions, factors, width, length(held)))
    rows = add_rows!(grid.solver, terms, row_bounds(grid, held)...)
    append!(grid.rows, rows)
    append!(grid.held, held)
    return rows
end

function append_supply!(
    variables::Vector{Int},
    factors::Vector{Float64},
    grid::LazyGrid,
    period::Int,
    weights::AbstractVector{Float64},
)
    supply, offset = grid.supply, (period - 1) * length(weights)
    for (bus, share) in entries_of(weights), entry in nzrange(supply, offset + bus)
        push!(variables, rowvals(supply)[entry])
        push!(factors, share * nonzeros(supply)[entry])
    end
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
    rows, positions, factors = relief_entries(grid, grid.held, places)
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
        add_prices!(view(prices, :, held.period), duals[row], held.weights)
    end
    return prices
end

function add_prices!(
    prices::AbstractVector{Float64},
    dual::Float64,
    weights::AbstractVector{Float64},
)
    for (bus, share) in entries_of(weights)
        prices[bus] += dual * share
    end
    return nothing
end

"The line limits that have a shadow price."
function congested_lines(grid::LazyGrid, solution::Solution)
    binding = grid.held[solution.duals[grid.rows] .!= 0]
    return LinePeriod[(row.line, row.period) for row in binding if row.line > 0]
end
