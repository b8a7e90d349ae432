"""
An LP whose first columns are data. They move to the right-hand side, and a row that is left with one
variable becomes its bound. Every row must have only an upper limit, which 0 meets.

The *limits* are those bounds, followed by the right-hand sides of the rows that are kept.
"""
struct Parametric
    program::LinearProgram # What is left to solve.
    bounded::Vector{Int}   # The columns whose upper bound is a limit.
    terms::Sparse          # limit, parameter
    constants::Vector{Float64}
end

function Parametric(whole::LinearProgram, parameter_count::Int)
    rest = (parameter_count + 1):length(whole.cost)
    free = whole.matrix[:, rest]
    bounded, lone = lone_rows(copy(free'))
    kept = setdiff(axes(free, 1), lone)
    program = LinearProgram(
        whole.cost[rest],
        whole.lower[rest],
        whole.upper[rest],
        free[kept, :],
        whole.row_lower[kept],
        whole.row_upper[kept],
    )
    order = [lone; kept]
    return Parametric(
        program,
        bounded,
        whole.matrix[order, 1:parameter_count],
        whole.row_upper[order],
    )
end

"The variables that are alone in some row, with a coefficient of 1, and the first such row of each."
function lone_rows(by_row::Sparse)
    lone = zeros(Int, size(by_row, 1))
    for row in reverse(axes(by_row, 2))
        entries = nzrange(by_row, row)
        if length(entries) == 1 && nonzeros(by_row)[entries[1]] == 1
            lone[rowvals(by_row)[entries[1]]] = row
        end
    end
    bounded = findall(>(0), lone)
    return bounded, lone[bounded]
end

"Doing nothing meets every row, so a limit below 0 is only the parameters' rounding error."
function limits_at(parametric::Parametric, parameters::Vector{Float64})
    return max.(parametric.constants - parametric.terms * parameters, 0.0)
end

"Give `solver` the limits that differ from the `previous` ones."
function apply!(
    solver::Solver,
    parametric::Parametric,
    limits::Vector{Float64},
    previous::Vector{Float64},
)
    changed, bounds = findall(limits .!= previous), length(parametric.bounded)
    on_columns, on_rows = filter(<=(bounds), changed), filter(>(bounds), changed)
    variables = parametric.bounded[on_columns]
    set_bounds!(
        solver,
        variables,
        0.0,
        min.(limits[on_columns], parametric.program.upper[variables]),
    )
    set_row_bounds!(solver, on_rows .- bounds, -Inf, limits[on_rows])
    return nothing
end

"A subgradient of the optimal cost in the parameters."
function parameter_slope(
    parametric::Parametric,
    solution::Solution,
    limits::Vector{Float64},
)
    upper = parametric.program.upper
    bound_duals = Float64[
        limit < upper[variable] ? min(solution.reduced_costs[variable], 0.0) : 0.0
        for (variable, limit) in zip(parametric.bounded, limits)
    ]
    return -(
        parametric.terms' *
            [bound_duals; solution.duals[eachindex(parametric.program.row_upper)]]
    )
end
