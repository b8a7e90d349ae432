"Meet 10 MW from 4 MW at a cost of 1 and any amount at 3."
function small_solver(should_stop = () -> false)
    model = Model()
    @variable(model, 0 <= cheap <= 4)
    @variable(model, dear >= 0)
    @constraint(model, cheap + dear >= 10)
    @objective(model, Min, cheap + 3 * dear)
    return PyBid.Solver(first(PyBid.matrix_form(model)), "test LP", should_stop, "off")
end

@testset "parking keeps the LP and its basis" begin
    solver = small_solver()
    @test PyBid.solve!(solver).objective ≈ 22
    @test PyBid.basis_duals(solver, [0.0, 7.0]) ≈ [7]
    PyBid.park!(solver)
    PyBid.park!(solver)
    @test PyBid.HiGHS.Highs_getNumCol(solver.optimizer) == 0
    @test PyBid.solve!(solver).objective ≈ 22
    @test PyBid.HiGHS.Highs_getSimplexIterationCount(solver.optimizer) == 0
end

@testset "a solve without an optimum says why, and leaves the options as they were" begin
    solver = small_solver()
    PyBid.set_costs!(solver, [2], -1.0)
    @test_throws SolveError PyBid.solve!(solver)
    @test MOI.get(solver.optimizer, MOI.RawOptimizerAttribute("presolve")) == "off"
    PyBid.set_bounds!(solver, [2], 0.0, 1.0)
    @test sprint(showerror, thrown(() -> PyBid.solve!(solver))) ==
        "The test LP has no feasible solution."
    PyBid.set_bounds!(solver, [2], 0.0, 10.0)
    @test PyBid.solve!(solver).objective ≈ -10
    @test_throws PyBid.Stopped PyBid.solve!(small_solver(() -> true))
end

@testset "a warm start that runs out of iterations is solved cold" begin
    solver = small_solver()
    PyBid.solve!(solver)
    PyBid.set_costs!(solver, [2], -1.0)
    PyBid.set_bounds!(solver, [2], 0.0, 20.0)
    size = PyBid.row_count(solver) + PyBid.column_count(solver)
    @test PyBid.solve!(solver, -size).objective ≈ -20
    limit = MOI.get(solver.optimizer, MOI.RawOptimizerAttribute("simplex_iteration_limit"))
    @test limit == typemax(Int32)
end
