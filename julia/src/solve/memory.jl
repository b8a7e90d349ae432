# HiGHS's memory is invisible to Julia's garbage collector, so it is managed here.

const COLUMNS_PER_COLLECTION = 500_000
const columns_since_collection = Ref(0)

"Free the solvers that nothing refers to any more, once enough new ones have been made."
function collect_dead_solvers(new_columns::Int)
    columns_since_collection[] += new_columns
    if columns_since_collection[] > COLUMNS_PER_COLLECTION
        columns_since_collection[] = 0
        GC.gc()
    end
    return nothing
end

"The HiGHS instance, restored if it was parked."
function highs(solver::Solver)
    parked = solver.parked
    if parked !== nothing
        solver.parked = nothing
        load!(solver, parked.program)
        check(
            solver,
            HiGHS.Highs_setBasis(solver.optimizer, parked.column_status, parked.row_status),
        )
    end
    return solver.optimizer
end

"Free the working memory, which is most of the total, and keep the LP and its optimal basis."
function park!(solver::Solver)
    instance = solver.optimizer
    HiGHS.Highs_getModelStatus(instance) == HiGHS.kHighsModelStatusOptimal || return nothing
    statuses = zeros(HiGHS.HighsInt, column_count(solver)),
        zeros(HiGHS.HighsInt, row_count(solver))
    check(solver, HiGHS.Highs_getBasis(instance, statuses...))
    solver.parked = Parked(current_program(solver), statuses...)
    MOI.empty!(instance)
    return nothing
end

function current_program(solver::Solver)
    instance, width, height = highs(solver), column_count(solver), row_count(solver)
    entries = Int(HiGHS.Highs_getNumNz(instance))
    cost, lower, upper = zeros(width), zeros(width), zeros(width)
    row_lower, row_upper, factors = zeros(height), zeros(height), zeros(entries)
    starts, rows = zeros(HiGHS.HighsInt, width + 1), zeros(HiGHS.HighsInt, entries)
    sizes_and_sense = ntuple(_ -> Ref{HiGHS.HighsInt}(0), 4)
    status = HiGHS.Highs_getLp(
        instance,
        HiGHS.kHighsMatrixFormatColwise,
        sizes_and_sense...,
        Ref(0.0),
        cost,
        lower,
        upper,
        row_lower,
        row_upper,
        starts,
        rows,
        factors,
        C_NULL,
    )
    check(solver, status)
    starts[end] = entries
    matrix = SparseMatrixCSC(height, width, Int.(starts) .+ 1, Int.(rows) .+ 1, factors)
    return LinearProgram(cost, lower, upper, matrix, row_lower, row_upper)
end
