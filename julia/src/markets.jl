# The interface for use from Julia alone.

"""
Both markets, cleared.

- `cost`: the day-ahead cost plus the expected real-time cost. Bid prices are not part of it.
- `day_ahead`: its `cost`, `schedule[unit, period, part]` (output, commitment and starts),
  `accepted[segment, renewable, period]`, and `prices`, `flows` and `shed` by bus or line and period.
- `real_time_costs[scenario]`, which refund the charge for demand that was unserved day-ahead.
- `real_time[scenario]`: its `operation`, shaped as a schedule, and `delivered`, `prices`, `flows`,
  `shed` and `spill`.
"""
struct Outcome
    cost::Float64
    day_ahead::NamedTuple
    real_time_costs::Vector{Float64}
    real_time::Vector{NamedTuple}
end

"The units' parts of a schedule, by unit, period and part."
function unit_parts(data::MarketData, schedule::Matrix{Float64})
    rows = Dict(layout(data))
    return cat(
        (schedule[rows[name], :] for name in (:output, :commitment, :starts))...;
        dims = 3,
    )
end

function reported(data::MarketData, result::DayAheadResult)
    return (
        cost = result.cost,
        schedule = unit_parts(data, result.schedule),
        accepted = result.accepted,
        prices = result.prices,
        flows = result.flows,
        shed = result.shed,
    )
end

function reported(data::MarketData, result::RealTimeDispatch)
    return (
        operation = unit_parts(data, result.operation),
        delivered = result.operation[Dict(layout(data))[:renewables], :],
        prices = result.prices,
        flows = result.flows,
        shed = result.shed,
        spill = result.spill,
    )
end

"The limits that these flows reach."
function congested_lines(data::MarketData, flows::Matrix{Float64})
    reached = abs.(flows) .> Float64[line.capacity - OVERLOAD for line in data.lines]
    return LinePeriod[Tuple(at) for at in findall(reached)]
end

function balance(engine::Engine, day_ahead::DayAheadResult)
    costs, dispatches = Float64[], NamedTuple[]
    refunded = refund(engine.data) * sum(day_ahead.shed)
    congested = congested_lines(engine.data, day_ahead.flows)
    for scenario in 1:scenario_count(engine.data)
        market = RealTimeMarket(engine, scenario, congested)
        push!(costs, clear!(market, day_ahead.schedule).cost - refunded)
        push!(dispatches, reported(engine.data, dispatch(market)))
    end
    return Outcome(
        day_ahead.cost + dot(engine.data.probability, costs),
        reported(engine.data, day_ahead),
        costs,
        dispatches,
    )
end

function clear_day_ahead(engine::Engine, bids::Bids)
    no_nudge = zeros(schedule_size(engine.data))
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
    engine = Engine(MarketData(case))
    return balance(engine, clear_day_ahead(engine, bids))
end

"""
    stochastic_dispatch(case; cap = :capacity) -> Outcome

Choose the day-ahead schedule and every scenario's redispatch together, in one LP. No bids can cost
less. No market chooses that schedule, so its day-ahead prices are `NaN`. `cap` is that of
[`mccormick_bids`](@ref).
"""
function stochastic_dispatch(case::Case; cap = :capacity)
    engine = Engine(MarketData(case))
    prices = myopic_bids(case).prices
    limits = bid_limits(engine, case, prices, cap)
    day_ahead = solve!(Planner(engine, prices, limits, nothing, nothing)).day_ahead
    fill!(day_ahead.prices, NaN)
    return balance(engine, day_ahead)
end

"""
    mccormick_bids(case; prices = [0], cap = :scenarios, quantity_scale = 1, rent_scale = 1)

Solve the paper's strong-duality LP with McCormick envelopes, in one piece, for bids with a segment at
each of `prices`. A segment's quantity runs up to `quantity_scale` times the mean output, and its
scarcity rent up to `rent_scale` times the rent when no renewable offers anything.

`cap` is the most that a plant may offer: `:scenarios` for its highest output in any, `:mean`,
`:capacity`, or a matrix `[renewable, period]`.

Returns `(bids, relaxed_cost)`, the second of which is the LP's objective. It is neither a lower bound nor the cost of the bids: get that
from [`clear_markets`](@ref).
"""
function mccormick_bids(
    case::Case;
    prices = [0.0],
    cap = :scenarios,
    quantity_scale = 1.0,
    rent_scale = 1.0,
)
    checks = [
        !isempty(prices) => "prices needs at least one price",
        all(is_amount, (quantity_scale, rent_scale)) =>
            "scales must be finite and not negative",
    ]
    reject(broken(checks))
    none = zeros(length(prices), length(case.renewables), period_count(case))
    withheld = Bids(none .+ vec(collect(prices)), none)
    validate(withheld, case)
    engine = Engine(MarketData(case))
    limits = bid_limits(engine, case, withheld.prices, cap)
    quantity = none .+ as_segment(min.(quantity_scale * mean_output(case), limits.cap))
    rent = rent_scale *
        max.(scarcity_prices(engine, case, withheld) .- withheld.prices, 0.0)
    plan = solve!(Planner(
        engine,
        withheld.prices,
        limits,
        Envelope(quantity, rent),
        nothing,
    ))
    bids = Bids(withheld.prices, max.(plan.day_ahead.accepted, 0.0))
    return (bids = bids, relaxed_cost = plan.objective)
end

"The cap, and no more demand unserved than when every plant offers its mean output within it."
function bid_limits(engine::Engine, case::Case, prices::Array{Float64, 3}, cap)
    most = min.(cap_matrix(case, cap), capacities(case))
    unserved(offered) = clear_day_ahead(
        engine,
        Bids(prices[1:1, :, :], as_segment(offered)),
    ).shed
    shed = try
        unserved(min.(mean_output(case), most))
    catch failure
        failure isa InfeasibleError || rethrow()
        unserved(most)
    end
    return BidLimits(most, vec(sum(shed; dims = 1)), nothing)
end

function cap_matrix(case::Case, cap)
    mean = mean_output(case)
    cap === :mean && return mean
    cap === :capacity && return fill(Inf, size(mean))
    if cap === :scenarios
        possible = case.scenario_output[:, :, case.probability .> 0]
        return reshape(reduce(max, possible; dims = 3, init = 0.0), size(mean))
    end
    fits = cap isa AbstractMatrix{<:Real} && size(cap) == size(mean) && all(cap .>= 0)
    rule = "cap must be :scenarios, :mean, :capacity or a matrix [renewable, period] of MW from 0 up"
    reject(broken([fits => rule]))
    return Matrix{Float64}(cap)
end

function scarcity_prices(engine::Engine, case::Case, withheld::Bids)
    try
        return as_segment(clear_day_ahead(engine, withheld).prices[
            renewable_buses(case),
            :,
        ])
    catch failure
        failure isa InfeasibleError || rethrow()
        return fill(case.value_of_lost_load, size(withheld.prices))
    end
end
