# The network of a live LP: (1b) and (1c), or (3b) and (3c).

const BREACH_PENALTY = 20.0 # Times the cost of shedding or spill.
const LinePeriod = Tuple{Int, Int}

line_periods(lines::Vector{Int}, periods::Vector{Int}) = collect(zip(lines, periods))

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
    injections::Int        # The entries that the market's `supply` has when complete.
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
    injections_to_come::Int = 0,
)
    offsets = fill(nothing, size(demand, 2))
    grid = LazyGrid(
        solver,
        network,
        supply,
        nnz(supply) + injections_to_come,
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

function limit_shedding!(grid::LazyGrid, demand::Matrix{Float64})
    grid.relief.sheddable .= max.(demand, 0.0)
    limits = Float64[relief_limit(grid.relief, place) for place in grid.places]
    return set_bounds!(grid.solver, grid.relief_columns, 0.0, limits)
end

"What these rows make of a `supply`: each entry's variable, its row among them, and its size."
function supply_entries(supply::Sparse, held::Vector{GridRow})
    variables, positions, factors = Int[], Int[], Float64[]
    places = findnz(supply)[2]
    for (position, row) in enumerate(held)
        each_weight(supply, places, row.weights, row.period) do entry, weight
            push!(variables, rowvals(supply)[entry])
            push!(positions, position)
            push!(factors, weight * nonzeros(supply)[entry])
        end
    end
    return variables, positions, factors
end

# A dense row looks up each of its period's entries, and a sparse one the entries at its few buses.
function each_weight(
    visit,
    supply::Sparse,
    places::Vector{Int},
    weights::Vector{Float64},
    period::Int,
)
    offset = (period - 1) * length(weights)
    starts = supply.colptr
    for entry in starts[offset + 1]:(starts[offset + length(weights) + 1] - 1)
        weight = weights[places[entry] - offset]
        iszero(weight) || visit(entry, weight)
    end
    return nothing
end

function each_weight(visit, supply::Sparse, ::Vector{Int}, weights::Terms, period::Int)
    offset = (period - 1) * length(weights)
    for (bus, weight) in entries_of(weights), entry in nzrange(supply, offset + bus)
        visit(entry, weight)
    end
    return nothing
end

"Add variables with `entries` in the LP's other rows, and a `supply` by variable, then bus and period."
function add_columns!(grid::LazyGrid, entries::Sparse, supply::Sparse, cost, lower, upper)
    variables, positions, factors = supply_entries(supply, grid.held)
    in_grid = sparse(grid.rows[positions], variables, factors, size(entries)...)
    # Breaches and angles have come since the last variable that supplies anything.
    (; colptr, rowval, nzval) = grid.supply
    before = Sparse(column_count(grid.solver), size(supply, 2), colptr, rowval, nzval)
    added = add_columns!(grid.solver, entries + in_grid, cost, lower, upper)
    grid.supply = vcat(before, supply)
    return added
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
    variables, positions, factors = supply_entries(grid.supply, held)
    for (position, row) in enumerate(held)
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
    count, spots = length(places), LinearIndices(grid.fixed)
    supply = sparse(
        collect(1:count),
        Int[spots[place.bus, place.period] for place in places],
        Float64[place.direction for place in places],
        count,
        length(spots),
    )
    none = spzeros(row_count(grid.solver), count)
    costs, limits = relief_cost.(Ref(grid.relief), places),
        relief_limit.(Ref(grid.relief), places)
    append!(grid.relief_columns, add_columns!(grid, none, supply, costs, 0.0, limits))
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
