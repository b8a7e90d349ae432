@testset "a move enters only once it pays" begin
    engine = PyBid.Engine(PyBid.MarketData(two_bus()))
    engine.fewest_moves = 0
    schedule = PyBid.clear_day_ahead(engine, one_bid(0, 34)).schedule
    high, low = (PyBid.RealTimeMarket(engine, scenario, [(1, 1)]) for scenario in 1:2)
    held(market) = count(!=(PyBid.MISSING), market.moves.columns)
    # High wind is curtailed. Low wind is 24 MW short: 20 come at 40, and 4 are shed at 200.
    @test PyBid.clear!(high, schedule).cost == 0
    @test PyBid.clear!(low, schedule).cost ≈ 1600
    @test PyBid.dispatch(low).operation[1:3] ≈ [20, 86, 50]
    @test held(high) < held(low) < length(low.moves.columns)
end
