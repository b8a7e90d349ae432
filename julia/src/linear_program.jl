"Minimise `cost' * x` with `row_lower <= matrix * x <= row_upper` and `lower <= x <= upper`."
struct LinearProgram
    cost::Vector{Float64}
    lower::Vector{Float64}
    upper::Vector{Float64}
    matrix::Sparse
    row_lower::Vector{Float64}
    row_upper::Vector{Float64}
end

LinearProgram() = LinearProgram([], [], [], spzeros(0, 0), [], [])

"A JuMP model's matrix form, and its constraints in the order of the rows."
function matrix_form(model::Model)
    data = lp_matrix_data(model)
    matrix = dropzeros(data.A)
    program = LinearProgram(
        data.c,
        data.x_lower,
        data.x_upper,
        matrix,
        data.b_lower,
        data.b_upper,
    )
    return program, data.affine_constraints
end

# No variable is ever deleted, so each one's index is its column.
column(variable::VariableRef) = Int(index(variable).value)
columns(variables::Array{VariableRef}) = Int[
    column(variable)
    for variable in vec(variables)
]

"The coefficients of expressions without constants: a row for each variable, a column for each."
function coefficients(model::Model, expressions::Array{AffExpr})
    variables, positions, factors = Int[], Int[], Float64[]
    for (position, expression) in enumerate(expressions)
        for (factor, variable) in linear_terms(expression)
            iszero(factor) && continue
            push!(variables, column(variable))
            push!(positions, position)
            push!(factors, factor)
        end
    end
    return sparse(variables, positions, factors, num_variables(model), length(expressions))
end

coefficients(model::Model, expression::AffExpr) = vec(Array(coefficients(
    model,
    [expression],
)))

"The values of the expressions behind `terms`. Columns that were added later are ignored."
evaluate(terms::Sparse, values::Vector{Float64}) = terms' * values[axes(terms, 1)]
evaluate(terms::Vector{Float64}, values::Vector{Float64}) = dot(
    terms,
    values[eachindex(terms)],
)
