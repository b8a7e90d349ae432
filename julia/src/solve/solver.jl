# JuMP builds each model once. From then on it is edited and solved through HiGHS's C interface,
# which changes thousands of bounds in one call and gives access to the basis.

"An LP and its basis, without HiGHS's working memory."
struct Parked
    program::LinearProgram
    column_status::Vector{HiGHS.HighsInt}
    row_status::Vector{HiGHS.HighsInt}
end

"One LP, kept alive between solves. `name` says which in errors."
mutable struct Solver
    optimizer::HiGHS.Optimizer
    name::String
    should_stop::Function
    parked::Union{Nothing, Parked}
    failure::Any # What `should_stop` threw inside a solve.
    warm::Bool
end

struct Solution
    objective::Float64
    values::Vector{Float64}
    duals::Vector{Float64}
end

# A warm start can stall for good. Beyond one for each row and column, it gets this many iterations.
const SPARE_ITERATIONS = 1000

# Tried in turn, each from a cold start, when a solve ends without a verdict.
const RESCUES = (
    Dict{String, Any}("solver" => "simplex", "presolve" => "on"),
    Dict{String, Any}(
        "solver" => "simplex",
        "presolve" => "off",
        "simplex_scale_strategy" => 3,
    ),
    Dict{String, Any}("solver" => "ipm", "presolve" => "on"),
)

function Solver(
    program::LinearProgram,
    name::String,
    should_stop::Function,
    presolve::String,
)
    @nospecialize should_stop
    collect_dead_solvers(length(program.cost))
    solver = Solver(HiGHS.Optimizer(), name, should_stop, nothing, nothing, false)
    set_option!(solver, "output_flag", false)
    set_option!(solver, "presolve", presolve)
    load!(solver, program)
    return solver
end

function set_option!(solver::Solver, option::String, setting)
    return MOI.set(solver.optimizer, MOI.RawOptimizerAttribute(option), setting)
end

# Shares of commitment and MW differ in size by a unit's capacity, which this evens out. Models in the
# angle form do better without it.
scale_by_largest_entries!(solver::Solver) = set_option!(solver, "simplex_scale_strategy", 4)

# Steepest-edge weights are computed anew after each added row, which can take longer than the solve.
use_devex!(solver::Solver) = set_option!(solver, "simplex_dual_edge_weight_strategy", 1)

"Also ask `should_stop` while HiGHS runs, which is worth its cost on long solves."
function stop_within_solves!(solver::Solver)
    moments = [
        HiGHS.kHighsCallbackSimplexInterrupt,
        HiGHS.kHighsCallbackIpmInterrupt,
        HiGHS.kHighsCallbackMipInterrupt,
    ]
    MOI.set(
        solver.optimizer,
        HiGHS.CallbackFunction(moments),
        (_...) -> Cint(must_stop!(solver)),
    )
    return nothing
end

function must_stop!(solver::Solver)
    try
        return solver.failure !== nothing || solver.should_stop()::Bool
    catch failure
        solver.failure = failure # An exception must not unwind through HiGHS.
        return true
    end
end

function solve!(solver::Solver, spare::Int = SPARE_ITERATIONS)
    options = Dict{String, Any}()
    if solver.warm
        most = row_count(solver) + column_count(solver) + spare
        options["simplex_iteration_limit"] = most
    end
    status = run_with!(solver, options)
    solver.warm = true
    for rescue in RESCUES
        status == HiGHS.kHighsModelStatusOptimal && break
        status = run_cold!(solver, rescue)
        # A warm start can be wrong about infeasibility, so only a cold one settles that.
        status == HiGHS.kHighsModelStatusInfeasible && break
    end
    require_optimal(solver, status)
    return Solution(solver)
end

"With `variables` whole, from `start`. Returns the bound, their values, and whether nodes ran out."
function solve_whole!(
    solver::Solver,
    variables::Vector{Int},
    start::Union{Nothing, Vector{Float64}},
)
    instance, count, positions = highs(solver), length(variables), from_zero(variables)
    kinds = fill(HiGHS.kHighsVarTypeInteger, count)
    check(solver, HiGHS.Highs_changeColsIntegralityBySet(instance, count, positions, kinds))
    stop_within_solves!(solver)
    if start !== nothing
        check(solver, HiGHS.Highs_setSparseSolution(instance, count, positions, start))
    end
    status, out_of_nodes = run!(solver), HiGHS.kHighsModelStatusSolutionLimit
    if status != HiGHS.kHighsModelStatusOptimal && status != out_of_nodes
        status = run_cold!(solver, Dict{String, Any}("presolve" => "off"))
    end
    status == out_of_nodes || require_optimal(solver, status)
    bound = Ref(0.0)
    check(solver, HiGHS.Highs_getDoubleInfoValue(instance, "mip_dual_bound", bound))
    return bound[], Solution(solver).values[variables], status == out_of_nodes
end

function require_optimal(solver::Solver, status)
    if status == HiGHS.kHighsModelStatusInfeasible
        throw(InfeasibleError("The $(solver.name) has no feasible solution."))
    elseif status != HiGHS.kHighsModelStatusOptimal
        throw(SolveError(
            "HiGHS ended the $(solver.name) with model status $status, also from a cold start. " *
                "The likely cause is costs, capacities or reactances of extreme sizes.",
        ))
    end
    return nothing
end

function Solution(solver::Solver)
    width, height = column_count(solver), row_count(solver)
    values, duals = zeros(width), zeros(height)
    HiGHS.Highs_getSolution(highs(solver), values, C_NULL, C_NULL, duals)
    return Solution(HiGHS.Highs_getObjectiveValue(highs(solver)), values, duals)
end

function run!(solver::Solver)
    solver.should_stop()::Bool && throw(Stopped())
    instance = highs(solver)
    solver.failure = nothing
    # Julia's own Ctrl-C then arrives only in the callback, or after the solve.
    disable_sigint(() -> HiGHS.Highs_run(instance))
    solver.failure === nothing || throw(solver.failure)
    status = HiGHS.Highs_getModelStatus(instance)
    status == HiGHS.kHighsModelStatusInterrupt && throw(Stopped())
    return status
end

function run_cold!(solver::Solver, options::Dict{String, Any})
    HiGHS.Highs_clearSolver(highs(solver))
    return run_with!(solver, options)
end

function run_with!(solver::Solver, options::Dict{String, Any})
    current(option) = MOI.get(solver.optimizer, MOI.RawOptimizerAttribute(option))
    usual = Dict{String, Any}(option => current(option) for option in keys(options))
    try
        foreach(pair -> set_option!(solver, pair...), options)
        return run!(solver)
    finally
        foreach(pair -> set_option!(solver, pair...), usual)
    end
end

"The row duals that the last optimal basis would have under other costs."
function basis_duals(solver::Solver, costs::Vector{Float64})
    instance, basic = highs(solver), zeros(HiGHS.HighsInt, row_count(solver))
    check(solver, HiGHS.Highs_getBasicVariables(instance, basic))
    basic_costs = Float64[variable >= 0 ? costs[variable + 1] : 0.0 for variable in basic]
    duals, filled = zeros(length(basic)), Ref{HiGHS.HighsInt}(0)
    check(
        solver,
        HiGHS.Highs_getBasisTransposeSolve(
            instance,
            basic_costs,
            duals,
            filled,
            zero(basic),
        ),
    )
    return duals
end
