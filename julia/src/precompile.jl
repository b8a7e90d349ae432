# Runs every model once on a small case, so that Julia caches the compiled code.
PrecompileTools.@compile_workload begin
    let
        case = Case(;
            generators = [
                Generator(;
                    bus = 1,
                    p_max = 90,
                    cost = 20,
                    ramp_up = 60,
                    fast_start = false,
                ),
                Generator(;
                    bus = 2,
                    p_max = 60,
                    cost = 50,
                    startup_cost = 10,
                    ramp_down = 50,
                ),
            ],
            lines = [Line(; from_bus = 1, to_bus = 2, susceptance = 1000, capacity = 30)],
            renewables = [Renewable(; bus = 2, capacity = 50)],
            demand = [20.0 30.0; 80.0 100.0],
            scenario_output = reshape([0.0, 0.0, 40.0, 50.0], 1, 2, 2),
        )
        stochastic_dispatch(case)
        bids = mccormick_bids(case).bids
        clear_markets(case, bids)

        engine = Engine(MarketData(case))
        schedule = clear_day_ahead(engine, bids).schedule
        day_ahead = DayAheadMarket(engine, bids.prices, zero(schedule), zero(bids.prices))
        probe!(day_ahead, bids.quantities, case.demand)
        clear!(day_ahead, bids.quantities)
        engine.fewest_moves = 0
        congested = line_periods([1], [2])
        real_time = RealTimeMarket(engine, 1, congested, false)
        slope = clear!(real_time, schedule).slope
        hold!(real_time, zero(schedule))
        expect!(real_time, zeros(1, 2), case.demand)
        park!(real_time)
        bid_slope(day_ahead, slope, zeros(2))
        whole = DayAheadMarket(engine, bids.prices, zero(schedule), zero(bids.prices), true)
        off, on = zeros(2, 2), ones(2, 2)
        whole_real_time = RealTimeMarket(engine, 1, congested, true)
        clear!(whole_real_time, schedule)
        for commitments in (Commitments(whole), Commitments(whole_real_time))
            relax!(commitments, off, on, false)
        end
        branch!(Commitments(whole), off, on, false, on, 0.0, 10)
        limits = BidLimits(fill(50.0, 1, 2), ones(2), mean_output(case))
        price_schedule!(Planner(engine, bids.prices, limits, nothing, 0, congested), slope)
        planner = Planner(engine, bids.prices, limits, nothing, 1, congested)
        add_cuts!(planner, [1], [0.0], reshape(slope, size(slope)..., 1))
        solve!(planner)
        move_cuts!(planner, [1.0])
        drop_cuts!(planner, [1])
        records(Line, [1.0 2.0 1000.0 Inf 0.0])
    end
end
