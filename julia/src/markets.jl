# The interface for use from Julia alone.

"""
Both markets, cleared.

- `cost`: the day-ahead cost plus the expected real-time cost. Bid prices are not part of it.
- `day_ahead`: its `cost`, `schedule[unit, period, part]` (output, commitment and starts),
  `accepted[segment, renewable, period]`, and `prices`, `flows` and `shed` by bus or line and period.
- `real_time_costs[scenario]`.
- `real_time[scenario]`: its `operation`, shaped as a schedule, and `delivered`, `prices`, `flows`,
  `shed` and `spill`.
"""
struct Outcome
    cost::Float64
    day_ahead::DayAheadResult
    real_time_costs::Vector{Float64}
    real_time::Vector{RealTimeDispatch}
end

function balance(engine::Engine, day_ahead::DayAheadResult)
    costs, dispatches = Float64[], RealTimeDispatch[]
    for scenario in 1:scenario_count(engine.case)
        market = RealTimeMarket(engine, scenario)
        push!(costs, clear!(market, day_ahead.schedule).cost)
        push!(dispatches, dispatch(market))
    end
    return Outcome(
        day_ahead.cost + dot(engine.case.probability, costs),
        day_ahead,
        costs,
        dispatches,
    )
end

function clear_day_ahead(engine::Engine, bids::Bids)
    no_nudge = zeros(length(engine.case.generators), period_count(engine.case), 3)
    return clear!(
        DayAheadMarket(engine, bids.prices, no_nudge, zero(bids.prices)),
        bids.quantities,
    )
end

"""
    myopic_bids(case) -> Bids

Every plant offers its mean output at a price of 0.
"""
function myopic_bids(case::Case)
    quantities = as_segment(mean_output(case))
    return Bids(zero(quantities), quantities)
end

"""
    clear_markets(case, bids = myopic_bids(case)) -> Outcome

Clear the day-ahead market (1) on `bids`, then each scenario's real-time market (3) on that schedule.
HiGHS picks among equally cheap day-ahead schedules. See [`PyBid.Outcome`](@ref).
"""
function clear_markets(case::Case, bids::Bids = myopic_bids(case))
    validate(bids, case)
    engine = Engine(case)
    return balance(engine, clear_day_ahead(engine, bids))
end

"""
    stochastic_dispatch(case) -> Outcome

Choose the day-ahead schedule and every scenario's redispatch together, in one LP. No bids can cost
less. No market chooses that schedule, so its day-ahead prices are `NaN`.
"""
function stochastic_dispatch(case::Case)
    engine = Engine(case)
    day_ahead = solve!(Planner(
        engine,
        myopic_bids(case).prices,
        nothing,
        nothing,
    )).day_ahead
    fill!(day_ahead.prices, NaN)
    return balance(engine, day_ahead)
end

"""
    mccormick_bids(case; prices = [0], quantity_scale = 1, rent_scale = 1) -> (bids, relaxed_cost)

Solve the paper's strong-duality LP with McCormick envelopes, in one piece, for bids with a segment at
each of `prices`. A segment's quantity runs up to `quantity_scale` times the mean output, and its
scarcity rent up to `rent_scale` times the rent when no renewable offers anything.

`relaxed_cost` is the LP's objective. It is neither a lower bound nor the cost of the bids: get that
from [`clear_markets`](@ref).
"""
function mccormick_bids(case::Case; prices = [0.0], quantity_scale = 1.0, rent_scale = 1.0)
    checks = [
        !isempty(prices) => "prices needs at least one price",
        all(is_amount, (quantity_scale, rent_scale)) =>
            "scales must be finite and not negative",
    ]
    reject(broken(checks))
    none = zeros(length(prices), length(case.renewables), period_count(case))
    withheld = Bids(none .+ vec(collect(prices)), none)
    validate(withheld, case)
    engine = Engine(case)
    quantity = none .+
        as_segment(min.(quantity_scale * mean_output(case), capacities(case)))
    rent = rent_scale * max.(scarcity_prices(engine, withheld) .- withheld.prices, 0.0)
    plan = solve!(Planner(engine, withheld.prices, Envelope(quantity, rent), nothing))
    bids = Bids(withheld.prices, max.(plan.day_ahead.accepted, 0.0))
    return (bids = bids, relaxed_cost = plan.objective)
end

function scarcity_prices(engine::Engine, withheld::Bids)
    try
        return plant_prices(engine.case, clear_day_ahead(engine, withheld).prices)
    catch failure
        failure isa InfeasibleError || rethrow()
        return fill(engine.case.value_of_lost_load, size(withheld.prices))
    end
end
