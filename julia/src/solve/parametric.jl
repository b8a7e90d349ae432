# MW. A schedule comes from a solver, and may break its own limits by less than this.
const SCHEDULE_ROUNDING = 1.0e-3

"""
An LP whose first columns are data. They move to the right-hand side, and an upper limit that is left
with one variable becomes its bound.

A *limit* is one of those bounds, or after them a row that is kept. `constants` has its two sides.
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

"The columns' upper bounds and the rows' sides, under some parameters."
struct Limits
    upper::Vector{Float64}
    row_lower::Vector{Float64}
    row_upper::Vector{Float64}
end

function loosest_limits(parametric::Parametric)
    height = length(parametric.program.row_lower)
    return Limits(parametric.program.upper, fill(-Inf, height), fill(Inf, height))
end

"A limit that doing nothing misses by a mere rounding error is eased to 0."
function limits_at(parametric::Parametric, parameters::Vector{Float64})
    sides = parametric.constants .- parametric.terms * parameters
    sides[0 .< sides .* [1 -1] .< SCHEDULE_ROUNDING] .= 0.0
    bounded, upper = parametric.bounded, copy(parametric.program.upper)
    upper[bounded] = min.(sides[eachindex(bounded), 2], upper[bounded])
    rows = (length(bounded) + 1):size(sides, 1)
    return Limits(upper, sides[rows, 1], sides[rows, 2])
end

"A subgradient of the optimal cost in the parameters, their own cost included."
function parameter_slope(
    parametric::Parametric,
    reduced_costs::Vector{Float64},
    duals::Vector{Float64},
    limits::Limits,
)
    upper = parametric.program.upper
    on_bounds = Float64[
        limits.upper[variable] < upper[variable] ? min(reduced_costs[variable], 0.0) : 0.0
        for variable in parametric.bounded
    ]
    return parametric.cost - parametric.terms' * [on_bounds; duals]
end
