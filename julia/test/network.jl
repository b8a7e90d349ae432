function network(buses, lines...)
    generators = [Generator(; bus = 1, p_max = 1, cost = 1)]
    return PyBid.Network(PyBid.MarketData(Case(;
        generators = generators,
        lines = collect(lines),
        demand = zeros(buses, 1),
    )))
end

link(from, to; rest...) = Line(; from_bus = from, to_bus = to, susceptance = 100, rest...)

@testset "a triangle carries two thirds on the direct line" begin
    triangle = network(4, link(1, 2), link(2, 3), link(1, 3))
    @test triangle.island == [1, 1, 1, 2]
    @test PyBid.line_flows(triangle, reshape([90.0, 0, -90, 0], 4, 1)) ≈ [30, 30, 60]
    @test PyBid.distribution(triangle, 3) ≈ [0, -1 / 3, -2 / 3, 0]
end

@testset "a phase shift drives a loop flow" begin
    loop = network(2, link(1, 2; phase_shift = 0.1), link(1, 2))
    @test PyBid.line_flows(loop, zeros(2, 1)) ≈ [-5, 5]
    @test PyBid.idle_flow.(Ref(loop), 1:2) ≈ [-5, 5]
end

@testset "susceptances that cancel" begin
    @test_throws SolveError network(2, link(1, 2), link(1, 2; susceptance = -100))
end
