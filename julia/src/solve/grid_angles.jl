# A limit is a dense row, unless its period lacks many at once. That period then gets angles, and its
# further limits are sparse. The rows that it has stay, and so does the basis.

has_angles(grid::LazyGrid, period::Int) = grid.angle_offsets[period] !== nothing

"Whether so many limits in one period are too many for dense rows."
function is_crowded(grid::LazyGrid, limits::Int)
    (buses, periods), network = size(grid.fixed), grid.network
    entries = limits * grid.injections / periods
    return limits >= network.rule.limits &&
        entries >= network.rule.entries * (buses + length(network.lines))
end

function count_by_period(grid::LazyGrid, limits::Vector{LinePeriod})
    counts = zeros(Int, size(grid.fixed, 2))
    for (_, period) in limits
        counts[period] += 1
    end
    return counts
end

"Give angles to each period that has none, and lacks too many limits."
function add_angles!(grid::LazyGrid, lacking::Vector{Int})
    periods = Int[
        period
        for (period, limits) in enumerate(lacking)
        if is_crowded(grid, limits) && !has_angles(grid, period)
    ]
    isempty(periods) && return nothing
    solver, reduced = grid.solver, reduction(grid.network)
    count, lines = size(reduced.terms, 1), length(grid.network.lines)
    balances = GridRow[]
    for (position, period) in enumerate(periods)
        grid.angle_offsets[period] = column_count(solver) + (position - 1) * count
        for element in (lines + 1):(lines + count)
            weights, terms = reduced.weights[:, element], reduced.terms[:, element]
            push!(balances, GridRow(0, period, weights, terms, 0.0, 0.0))
        end
    end
    angles = add_columns!(solver, spzeros(0, length(balances)), 0.0, -Inf, Inf)
    # Some angles meet these balances whatever is injected, so they need no breach.
    make_basic!(solver, angles, add_grid_rows!(grid, balances, 1:0))
    use_devex!(solver)
    # Scaled by a large unit's entry, a row all but loses its angles.
    set_option!(solver, "simplex_scale_strategy", 0)
    # Else rounding in an old factorisation can deny a verdict.
    set_option!(solver, "no_unnecessary_rebuild_refactor", false)
    return nothing
end

function sparse_row(network::Network, line::Int, period::Int)
    reduced, capacity = reduction(network), network.lines[line].capacity
    weights, terms = reduced.weights[:, line], reduced.terms[:, line]
    return GridRow(line, period, weights, terms, reduced.idle[line], capacity)
end
