# MW. A schedule comes from a solver, and may break its own limits by less than this.
const SCHEDULE_ROUNDING = 1.0e-3

"""
An LP whose first columns are data. They move to the right-hand side, and an upper limit that is left
with one variable becomes its bound.

The *limits* have a row for each of those bounds and then each row that is kept: its lower and upper side.
"""
struct Parametric
    program::LinearProgram # What is left to solve.
    cost::Vector{Float64}  # Of the parameters.
    bounded::Vector{Int}   # The columns whose upper bound is a limit.
    terms::Sparse          # limit, parameter
    constants::Matrix{Float64}
end

function Parametric(full::LinearProgram, parameter_count::Int)
    rest = (parameter_count + 1):length(full.cost)
    free = full.matrix[:, rest]
    bounded, lone = lone_rows(copy(free'), full.row_lower)
    kept = setdiff(axes(free, 1), lone)
    program = LinearProgram(
        full.cost[rest],
        full.lower[rest],
        full.upper[rest],
        free[kept, :],
        full.row_lower[kept],
        full.row_upper[kept],
    )
    order = [lone; kept]
    return Parametric(
        program,
        full.cost[1:parameter_count],
        bounded,
        full.matrix[order, 1:parameter_count],
        hcat(full.row_lower[order], full.row_upper[order]),
    )
end

"The variables that are alone under some upper limit, with a coefficient of 1, and the first such row of each."
function lone_rows(by_row::Sparse, row_lower::Vector{Float64})
    lone = zeros(Int, size(by_row, 1))
    for row in reverse(axes(by_row, 2))
        entries = nzrange(by_row, row)
        if length(entries) == 1 &&
                nonzeros(by_row)[entries[1]] == 1 &&
                row_lower[row] == -Inf
            lone[rowvals(by_row)[entries[1]]] = row
        end
    end
    bounded = findall(>(0), lone)
    return bounded, lone[bounded]
end

"A limit that doing nothing misses by a mere rounding error is eased to 0."
function limits_at(parametric::Parametric, parameters::Vector{Float64})
    limits = parametric.constants .- parametric.terms * parameters
    limits[0 .< limits .* [1 -1] .< SCHEDULE_ROUNDING] .= 0.0
    return limits
end

"Give `solver` the limits that differ from those it had `before`."
function apply!(
    solver::Solver,
    parametric::Parametric,
    limits::Matrix{Float64},
    before::Matrix{Float64},
)
    changed = findall(vec(any(limits .!= before; dims = 2)))
    bounds, program = length(parametric.bounded), parametric.program
    on_columns, on_rows = filter(<=(bounds), changed), filter(>(bounds), changed)
    variables = parametric.bounded[on_columns]
    upper = min.(limits[on_columns, 2], program.upper[variables])
    set_bounds!(solver, variables, program.lower[variables], upper)
    set_row_bounds!(solver, on_rows .- bounds, limits[on_rows, 1], limits[on_rows, 2])
    return nothing
end

"A subgradient of the optimal cost in the parameters, their own cost included."
function parameter_slope(
    parametric::Parametric,
    solution::Solution,
    limits::Matrix{Float64},
)
    upper = parametric.program.upper
    on_bounds = Float64[
        limits[row, 2] < upper[variable] ? min(solution.reduced_costs[variable], 0.0) : 0.0
        for (row, variable) in enumerate(parametric.bounded)
    ]
    on_rows = solution.duals[eachindex(parametric.program.row_upper)]
    return parametric.cost - parametric.terms' * [on_bounds; on_rows]
end
