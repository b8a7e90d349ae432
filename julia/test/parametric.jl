@testset "equalities, lower bounds and the parameters' cost are kept" begin
    # With 3 given: cheap is held to 6 - 3, dear makes up 5 + 3, and the third stays at -2.
    model = Model()
    @variable(model, given)
    @variable(model, cheap >= 0)
    @variable(model, dear >= 0)
    @variable(model, third >= -2)
    @constraint(model, cheap + dear == 5 + given)
    @constraint(model, cheap <= 6 - given)
    @constraint(model, third <= given)
    @objective(model, Min, 10 * given + cheap + 4 * dear + third)
    parametric = PyBid.Parametric(first(PyBid.matrix_form(model)), 1)
    program, limits = parametric.program, PyBid.limits_at(parametric, [3.0])
    posed = PyBid.LinearProgram(
        program.cost,
        program.lower,
        limits.upper,
        program.matrix,
        limits.row_lower,
        limits.row_upper,
    )
    solution = PyBid.solve!(PyBid.Solver(posed, "test LP", () -> false, "off"))
    costs = program.cost - program.matrix' * solution.duals
    @test solution.values ≈ [3, 5, -2]
    @test PyBid.parameter_slope(parametric, costs, solution.duals, limits) ≈
        [10 - 1 + 2 * 4]
end
