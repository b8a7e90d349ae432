@testset "every variable and constraint has a name" begin
    data, model = PyBid.MarketData(two_bus()), Model()
    market, exchange = PyBid.add_day_ahead!(model, data, ones(1, 1, 1))
    PyBid.add_angle_network!(model, PyBid.Network(data), exchange)
    PyBid.add_real_time!(model, data, market.parts, 1)
    variables, rows = name.(all_variables(model)), name.(last(PyBid.matrix_form(model)))
    @test !any(isempty, [variables; rows])
    @test issubset(["at_maximum[3,1]", "accepted[1,1,1]", "up[1,1]"], variables)
    @test issubset(["balance[2,1]", "capacity[1,1]", "p_max[1,1]"], rows)
end
