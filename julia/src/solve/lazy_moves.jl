# A real-time LP that holds only the moves which have paid so far, and the rows that they are in.
#
# Most units keep to their schedule in most periods. Without their columns the LP is a fraction of the
# size, and each step of the simplex method is as much faster.

const FEWEST_MOVES = 3_000 # With fewer, looking for them takes longer than holding them all.
const FIRST_BATCH = 0.05 # Of a period's moves. It doubles in each further round.
const LEAST_GAIN = 1.0e-7
const NEARLY = 1.0 # Per MW. A move that misses paying by less is likely to be needed next.
const MISSING = 0

"The whole LP, which all scenarios share."
struct Catalogue
    program::LinearProgram
    by_row::Sparse    # variable, row
    injection::Sparse # bus and period, then variable
    is_move::BitVector
    power::Vector{Float64} # What a unit of each variable injects, and in which period.
    period::Vector{Int}
    batch::Int
end

function Catalogue(program::LinearProgram, supply::Sparse, moves::Vector{Int}, periods::Int)
    width, buses = size(supply, 1), size(supply, 2) ÷ periods
    is_move, power, period = falses(width), zeros(width), ones(Int, width)
    is_move[moves] .= true
    for (variable, place, factor) in zip(findnz(supply)...)
        power[variable], period[variable] = abs(factor), cld(place, buses)
    end
    batch = max(1, round(Int, FIRST_BATCH * count(>(0), power[moves]) / periods))
    by_row, injection = copy(program.matrix'), copy(supply')
    return Catalogue(program, by_row, injection, is_move, power, period, batch)
end

"`columns` and `rows` say where those of the whole LP are in the grid's solver."
mutable struct LazyMoves
    const whole::Catalogue
    const grid::LazyGrid
    const columns::Vector{Int32}
    const rows::Vector{Int32}
    limits::Limits
    complete::Bool
end

"Fills the solver of `grid`, which has only the network's rows so far."
function LazyMoves(whole::Catalogue, grid::LazyGrid, limits::Limits)
    height, width = size(whole.program.matrix)
    moves = LazyMoves(
        whole,
        grid,
        fill(MISSING, width),
        fill(MISSING, height),
        limits,
        false,
    )
    any(whole.is_move) ? enter!(moves, findall(.!whole.is_move)) : enter_all!(moves)
    return moves
end

function set_limits!(moves::LazyMoves, limits::Limits)
    before, moves.limits = moves.limits, limits
    (; upper, row_lower, row_upper), solver = limits, moves.grid.solver
    columns = findall(@. (moves.columns != MISSING) & (upper != before.upper))
    set_bounds!(
        solver,
        moves.columns[columns],
        moves.whole.program.lower[columns],
        upper[columns],
    )
    changed = @. (row_lower != before.row_lower) | (row_upper != before.row_upper)
    rows = findall(@. (moves.rows != MISSING) & changed)
    set_row_bounds!(solver, moves.rows[rows], row_lower[rows], row_upper[rows])
    breaks_row = any(@. (moves.rows == MISSING) & ((row_lower > 0) | (row_upper < 0)))
    if breaks_row || any(@. (moves.columns == MISSING) & (upper < 0))
        enter_all!(moves) # The schedule cannot stand as it is.
    end
    return nothing
end

"Fix these columns of the whole LP at their values. A missing one stays at 0."
function hold!(moves::LazyMoves, columns::Vector{Int}, solution::Solution)
    upper, present = copy(moves.limits.upper), filter(!=(MISSING), moves.columns[columns])
    upper[columns] = gather(solution.values, moves.columns[columns])
    moves.limits = Limits(upper, moves.limits.row_lower, moves.limits.row_upper)
    values = solution.values[present]
    return set_bounds!(moves.grid.solver, present, values, values)
end

"Solve until no missing column pays."
function solve!(moves::LazyMoves)
    grid, batch = moves.grid, moves.whole.batch
    while !moves.complete
        solution = try
            solve!(grid.solver)
        catch failure
            failure isa InfeasibleError || rethrow()
            enter_all!(moves)
            break
        end
        prices = bus_prices(grid, solution.duals)
        costs = reduced_costs(moves.whole, whole_duals(moves, solution), prices)
        paying = paying_moves(moves, costs, batch)
        isempty(paying) && return solution
        enter!(moves, paying)
        batch *= 2
    end
    return solve!(grid.solver)
end

whole_values(moves::LazyMoves, solution::Solution) = gather(solution.values, moves.columns)
whole_duals(moves::LazyMoves, solution::Solution) = gather(solution.duals, moves.rows)

function gather(held::Vector{Float64}, positions::Vector{Int32})
    return Float64[position == MISSING ? 0.0 : held[position] for position in positions]
end

function reduced_costs(whole::Catalogue, duals::Vector{Float64}, prices::Matrix{Float64})
    costs = copy(whole.program.cost)
    mul!(costs, whole.program.matrix', duals, -1.0, 1.0)
    return mul!(costs, whole.injection', vec(prices), -1.0, 1.0)
end

"The best few moves, by their gain per MW, in each period where any pays. `costs` are reduced costs."
function paying_moves(moves::LazyMoves, costs::Vector{Float64}, batch::Int)
    (; power, period), upper = moves.whole, moves.limits.upper
    pays(move) = -costs[move] > LEAST_GAIN
    chosen, near = Int[], [Int[] for _ in axes(moves.grid.fixed, 2)]
    for move in eachindex(costs)
        moves.columns[move] == MISSING && upper[move] > 0 || continue
        if power[move] == 0
            pays(move) && push!(chosen, move)
        elseif costs[move] < NEARLY * power[move]
            push!(near[period[move]], move)
        end
    end
    for among in near
        any(pays, among) || continue
        sort!(among; by = move -> (!pays(move), costs[move] / power[move]))
        append!(chosen, first(among, batch))
    end
    return chosen
end

"With them come the columns in their rows that inject nothing, such as a unit's start."
function enter!(moves::LazyMoves, columns::Vector{Int})
    (; program, by_row, power) = moves.whole
    entering = touched(by_row, findall(touched(program.matrix, columns))) .& (power .== 0)
    entering[columns] .= true
    added = findall(entering .& (moves.columns .== MISSING))
    return add_to_solver!(moves, added, touched(program.matrix, added))
end

function enter_all!(moves::LazyMoves)
    add_to_solver!(moves, findall(==(MISSING), moves.columns), trues(length(moves.rows)))
    moves.complete = true
    return nothing
end

"Add these columns, and whichever of the `needed` rows are missing."
function add_to_solver!(moves::LazyMoves, columns::Vector{Int}, needed::BitVector)
    (; whole, grid, limits), rows = moves, findall(needed .& (moves.rows .== MISSING))
    collect_dead_solvers(length(columns))
    none = spzeros(0, length(rows))
    moves.rows[rows] = add_rows!(
        grid.solver,
        none,
        limits.row_lower[rows],
        limits.row_upper[rows],
    )
    own, positions, factors = findnz(whole.program.matrix[:, columns])
    height = row_count(grid.solver)
    moves.columns[columns] = add_columns!(
        grid,
        sparse(Int.(moves.rows[own]), positions, factors, height, length(columns)),
        copy(whole.injection[:, columns]'),
        whole.program.cost[columns],
        whole.program.lower[columns],
        limits.upper[columns],
    )
    return nothing
end

"Whether any of these columns has an entry in each row."
function touched(matrix::Sparse, columns::Vector{Int})
    flags = falses(size(matrix, 1))
    for column in columns, entry in nzrange(matrix, column)
        flags[rowvals(matrix)[entry]] = true
    end
    return flags
end
