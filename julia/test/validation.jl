@testset "a case lists every problem" begin
    generators = [Generator(; bus = 3, p_min = 9, p_max = 5, cost = 10, down_cost = 11)]
    failure = thrown(() -> two_bus(; generators = generators, probability = [0.6, 0.6]))
    @test failure isa ArgumentError
    @test split(failure.msg, "\n") ==
        [
            "generators[1]: bus must be in 1:2",
            "generators[1]: p_min and p_max must be finite and in order",
            "generators[1]: down_cost must not exceed up_cost",
            "probability must be at least 0 and sum to 1",
        ]
end

@testset "bad arrays and settings" begin
    @test_throws ArgumentError two_bus(; capacity = NaN)
    @test_throws ArgumentError two_bus(; demand = reshape([80, NaN], 2, 1))
    @test_throws ArgumentError two_bus(; scenario_output = reshape([51, 10], 1, 1, 2))
    @test_throws ArgumentError two_bus(; scenario_output = zeros(2, 1, 2))
    @test_throws ArgumentError two_bus(; period_hours = 0)
    @test_throws ArgumentError clear_markets(two_bus(), one_bid(0, 51))
    @test_throws ArgumentError clear_markets(
        two_bus(),
        Bids(zeros(1, 2, 1), zeros(1, 2, 1)),
    )
    @test_throws ArgumentError mccormick_bids(two_bus(); prices = [NaN])
    @test_throws ArgumentError mccormick_bids(two_bus(); rent_scale = -1)
end

@testset "a case keeps its own arrays" begin
    demand = reshape([80.0, 90.0], 2, 1)
    case = two_bus(; demand = demand)
    demand[1] = NaN
    @test case.demand[1] == 80
end
