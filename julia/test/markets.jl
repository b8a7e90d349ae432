@testset "myopic bids" begin
    # 34 MW of wind leave 86 MW at 30. Low wind is 24 MW short: 20 come at 40, and 4 are shed at 200.
    outcome = clear_markets(two_bus())
    @test outcome.day_ahead.schedule[:, 1, 1] ≈ [0, 86, 50]
    @test outcome.day_ahead.cost ≈ 3080
    @test outcome.day_ahead.prices ≈ [30, 30]
    @test outcome.day_ahead.flows ≈ [40]
    @test outcome.real_time_costs ≈ [0, 1600]
    @test sum(outcome.real_time[2].shed) ≈ 4
    @test outcome.cost ≈ 3720
end

@testset "given bids" begin
    @test clear_markets(two_bus(), one_bid(0, 30)).cost ≈ 3200 + 0.4 * 800
    # At a price of 32 wind displaces only the 10 MW at 35, and the price is no part of the cost.
    day_ahead = clear_markets(two_bus(), one_bid(32, 30)).day_ahead
    @test day_ahead.accepted[1] ≈ 10
    @test day_ahead.prices ≈ [32, 32]
    @test day_ahead.cost ≈ 3800
end

@testset "a full line splits prices and sheds load" begin
    day_ahead = clear_markets(two_bus(; capacity = 25)).day_ahead
    @test day_ahead.prices ≈ [30, 200]
    @test day_ahead.shed ≈ [0, 15]
    @test day_ahead.cost ≈ 500 + 71 * 30 + 15 * 200
end

@testset "start-ups and ramps, without lines or renewables" begin
    state = (initial_output = 0, initial_commitment = 0)
    generators = [
        Generator(;
            bus = 1,
            p_max = 100,
            cost = 10,
            startup_cost = 100,
            ramp_up = 40,
            state...,
        ),
        Generator(; bus = 1, p_max = 100, cost = 50),
    ]
    outcome = clear_markets(Case(; generators = generators, demand = [60 90]))
    @test outcome.day_ahead.schedule[1, :, 1] ≈ [40, 80]
    @test outcome.cost ≈ 100 + 120 * 10 + 30 * 50
end

@testset "stochastic dispatch" begin
    # 40 MW at 35 are scheduled so that high wind can displace them, for a refund of 34.
    outcome = stochastic_dispatch(two_bus())
    @test outcome.day_ahead.schedule[:, 1, 1] ≈ [40, 70, 50]
    @test outcome.cost ≈ 4000 - 0.6 * 40 * 34
    @test all(isnan, outcome.day_ahead.prices)
end

@testset "the McCormick LP" begin
    # At a price of 30 the envelope lets wind and the dear unit sum to 34 MW, best split as 10 and 24.
    bids, relaxed_cost = mccormick_bids(two_bus())
    @test bids.quantities[1] ≈ 10
    @test relaxed_cost ≈ 500 + 86 * 30 + 24 * 35 - 0.6 * 24 * 34
    @test clear_markets(two_bus(), bids).cost ≈ 3800
    @test size(mccormick_bids(two_bus(); prices = [0, 32]).bids.quantities) == (2, 1, 1)
end

@testset "an infeasible market" begin
    generators = [Generator(;
        bus = 1,
        p_min = 200,
        p_max = 300,
        cost = 10,
        must_run = true,
    )]
    @test_throws InfeasibleError clear_markets(two_bus(; generators = generators))
    @test_throws InfeasibleError mccormick_bids(two_bus(; generators = generators))
end

@testset "one unit at the margin makes the envelope exact" begin
    case = Case(;
        generators = [Generator(;
            bus = 1,
            p_max = 200,
            cost = 30,
            up_cost = 50,
            down_cost = 20,
        )],
        renewables = [Renewable(; bus = 1, capacity = 50)],
        demand = fill(100, 1, 1),
        scenario_output = reshape([10, 50], 1, 1, 2),
        probability = [0.4, 0.6],
    )
    bids, relaxed_cost = mccormick_bids(case)
    @test clear_markets(case).cost ≈ 66 * 30 + 0.4 * 24 * 50 - 0.6 * 16 * 20
    @test bids.quantities[1] ≈ 10
    @test relaxed_cost ≈ clear_markets(case, bids).cost ≈ 90 * 30 - 0.6 * 40 * 20
    @test stochastic_dispatch(case).cost ≈ relaxed_cost
end

@testset "lost load is charged once" begin
    gas = Generator(; bus = 1, p_max = 100, cost = 40)
    case = Case(;
        generators = [gas],
        renewables = [Renewable(; bus = 1, capacity = 50)],
        demand = fill(110.0, 1, 1),
        scenario_output = zeros(1, 1, 1),
    )
    outcome = clear_markets(case)
    @test outcome.day_ahead.cost ≈ outcome.cost ≈ 100 * 40 + 10 * 1000
    @test stochastic_dispatch(case).cost ≈ outcome.cost
end

@testset "a cap limits the planner and the bids" begin
    # A MW sold saves 40, and costs 45 or a refund of 20. So the planner sells up to the cap.
    gas = Generator(; bus = 1, p_max = 300, cost = 40, up_cost = 45, down_cost = 20)
    case = Case(;
        generators = [gas],
        renewables = [Renewable(; bus = 1, capacity = 100)],
        demand = fill(200.0, 1, 1),
        scenario_output = reshape([20.0, 80.0], 1, 1, 2),
    )
    @test stochastic_dispatch(case; cap = :scenarios).cost ≈ 6150
    @test stochastic_dispatch(case; cap = :mean).cost ≈ 6375
    @test sum(mccormick_bids(case; cap = fill(30, 1, 1)).bids.quantities) ≈ 30
    @test_throws ArgumentError stochastic_dispatch(case; cap = fill(-1, 1, 1))
end
