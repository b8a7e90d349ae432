# Bulk edits of a live LP. Rows and columns count from 1 here, and from 0 in HiGHS.

column_count(solver::Solver) = Int(HiGHS.Highs_getNumCol(highs(solver)))
row_count(solver::Solver) = Int(HiGHS.Highs_getNumRow(highs(solver)))

from_zero(positions) = HiGHS.HighsInt[position - 1 for position in positions]
spread(numbers, positions) = zeros(length(positions)) .= numbers

function packed(matrix::Sparse)
    return nnz(matrix),
        from_zero(matrix.colptr),
        from_zero(rowvals(matrix)),
        nonzeros(matrix)
end

function check(solver::Solver, status)
    status == HiGHS.kHighsStatusError || return nothing
    throw(SolveError(
        "HiGHS refused a change to the $(solver.name). Look for extreme numbers in the case.",
    ))
end

"Put `program` into an empty solver."
function load!(solver::Solver, program::LinearProgram)
    add_rows!(
        solver,
        spzeros(0, length(program.row_lower)),
        program.row_lower,
        program.row_upper,
    )
    add_columns!(solver, program.matrix, program.cost, program.lower, program.upper)
    return nothing
end

"Add a column for each column of `entries`, and return their positions."
function add_columns!(solver::Solver, entries::Sparse, cost, lower, upper)
    added = column_count(solver) .+ (1:size(entries, 2))
    numbers = spread(cost, added), spread(lower, added), spread(upper, added)
    check(
        solver,
        HiGHS.Highs_addCols(highs(solver), length(added), numbers..., packed(entries)...),
    )
    return added
end

"Add a row for each *column* of `terms`, and return their positions."
function add_rows!(solver::Solver, terms::Sparse, lower, upper)
    added = row_count(solver) .+ (1:size(terms, 2))
    limits = spread(lower, added), spread(upper, added)
    check(
        solver,
        HiGHS.Highs_addRows(highs(solver), length(added), limits..., packed(terms)...),
    )
    return added
end

"Extend the last solve's basis by new free columns, and as many new equations that define them."
function make_basic!(solver::Solver, variables::UnitRange{Int}, rows::UnitRange{Int})
    by_column = zeros(HiGHS.HighsInt, column_count(solver))
    by_row = zeros(HiGHS.HighsInt, row_count(solver))
    check(solver, HiGHS.Highs_getBasis(highs(solver), by_column, by_row))
    by_column[variables] .= HiGHS.kHighsBasisStatusBasic
    by_row[rows] .= HiGHS.kHighsBasisStatusLower
    return check(solver, HiGHS.Highs_setBasis(highs(solver), by_column, by_row))
end

function edit!(
    change::Function,
    solver::Solver,
    positions::AbstractVector{<:Integer},
    numbers...,
)
    isempty(positions) && return nothing
    arrays = map(values -> spread(values, positions), numbers)
    return check(
        solver,
        change(highs(solver), length(positions), from_zero(positions), arrays...),
    )
end

"`rows` must rise."
delete_rows!(solver::Solver, rows) = edit!(HiGHS.Highs_deleteRowsBySet, solver, rows)

"Where `rows` are after the rising rows `deleted`, none of them among these, have gone."
renumbered(rows::Vector{Int}, deleted::Vector{Int}) = rows .-
    searchsortedlast.(Ref(deleted), rows)

function set_costs!(solver::Solver, variables, costs)
    return edit!(HiGHS.Highs_changeColsCostBySet, solver, variables, costs)
end

function set_bounds!(solver::Solver, variables, lower, upper)
    return edit!(HiGHS.Highs_changeColsBoundsBySet, solver, variables, lower, upper)
end

function set_row_bounds!(solver::Solver, rows, lower, upper)
    return edit!(HiGHS.Highs_changeRowsBoundsBySet, solver, rows, lower, upper)
end
