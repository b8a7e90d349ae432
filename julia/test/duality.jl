@testset "the dual has the primal's value, with every kind of limit" begin
    # cheap = 4 at its bound, dear = 6, free = 5 at the interval's top: 4 + 18 - 5.
    primal = Model()
    @variable(primal, 0 <= cheap <= 4)
    @variable(primal, dear >= 1)
    @variable(primal, free)
    @constraint(primal, cheap + dear == 10)
    @constraint(primal, -2 <= free - dear <= -1)
    @constraint(primal, dear <= 50)
    @constraint(primal, free >= -50)
    @objective(primal, Min, cheap + 3 * dear - free)

    model = Model()
    objective, on_upper = PyBid.add_dual!(model, first(PyBid.matrix_form(primal)))
    @objective(model, Min, -objective)
    solution = PyBid.solve!(PyBid.Solver(
        first(PyBid.matrix_form(model)),
        "dual",
        () -> false,
        "off",
    ))
    @test -solution.objective ≈ 17
    @test value(variable -> solution.values[PyBid.column(variable)], on_upper[1]) ≈ 1
end
