"Coal of 40 to 100 MW at 10, slow, and gas of 20 to 50 MW at 30, with their markets on whole units."
function coal_and_gas(demand, realised = demand; should_stop = () -> false)
    case = Case(;
        generators = [
            Generator(;
                bus = 1,
                p_min = 40,
                p_max = 100,
                cost = 10,
                no_load_cost = 200,
                fast_start = false,
            ),
            Generator(; bus = 1, p_min = 20, p_max = 50, cost = 30, no_load_cost = 200),
        ],
        demand = fill(demand, 1, 1),
        scenario_demand = fill(realised, 1, 1, 1),
        scenario_output = zeros(0, 1, 1),
    )
    engine, none = PyBid.Engine(PyBid.MarketData(case), should_stop), zeros(1, 0, 1)
    return engine,
        PyBid.DayAheadMarket(
            engine,
            none,
            zeros(PyBid.schedule_size(engine.data)),
            none,
            true,
        )
end

function commit!(market, room = ones(2, 1))
    commitments, off = PyBid.Commitments(market), zeros(2, 1)
    relaxed = PyBid.relax!(commitments, off, room, false)
    whole = PyBid.branch!(commitments, off, room, false, nothing, 0.0, 1000)
    PyBid.relax!(commitments, whole.commitment, whole.commitment, false)
    return relaxed, whole
end

@testset "whole units day-ahead, and prices with commitment fixed" begin
    _, market = coal_and_gas(110)
    relaxed, whole = commit!(market)
    @test relaxed.bound ≈ 1200 + 10 * 34
    @test relaxed.commitment ≈ [1, 0.2]
    @test whole.bound ≈ 1100 + 800
    result = PyBid.clear!(market, zeros(1, 0, 1))
    @test result.schedule[1:2] ≈ [90, 20]
    @test result.prices ≈ [10]
end

@testset "a branch may shed where the relaxation does not" begin
    relaxed, whole = commit!(last(coal_and_gas(100.5)))
    @test relaxed.bound ≈ 1200 + 0.5 * 34
    @test whole.bound ≈ 1200 + 0.5 * 1000
    @test whole.commitment ≈ [1, 0]
end

@testset "real time adds whole fast units" begin
    engine, day_ahead = coal_and_gas(100, 110)
    schedule = PyBid.clear!(day_ahead, zeros(1, 0, 1)).schedule
    market = PyBid.RealTimeMarket(engine, 1, PyBid.LinePeriod[], true)
    PyBid.clear!(market, schedule)
    @test last(commit!(market, 1 .- schedule[3:4, :])).commitment ≈ [0, 1]
    @test PyBid.clear!(market, schedule).cost ≈ 800 - 100
end

@testset "a MILP can be stopped" begin
    asked = Ref(0)
    _, market = coal_and_gas(110; should_stop = () -> (asked[] += 1) > 1)
    off, on = zeros(2, 1), ones(2, 1)
    branch() = PyBid.branch!(PyBid.Commitments(market), off, on, false, nothing, 0.0, 1000)
    @test thrown(branch) isa PyBid.Stopped
end
