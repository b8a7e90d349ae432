"""
Conventional units. A limit of `Inf` is no limit, and an initial state of `NaN` is none. The fields
from `tracked` on are for unit_changes.jl, and from `step_unit` on for cost_curves.jl.
"""
struct Units <: Device
    bus::Vector{Int}
    p_min::Matrix{Float64}
    p_max::Matrix{Float64}
    cost::Matrix{Float64}
    up_cost::Matrix{Float64}
    down_cost::Matrix{Float64}
    no_load_cost::Vector{Float64}
    up_limit::Vector{Float64}
    down_limit::Vector{Float64}
    fast_start::Vector{Bool}
    must_run::Vector{Bool}
    tracked::Vector{Bool}
    startup_cost::Vector{Float64}
    shutdown_cost::Vector{Float64}
    most_up::Matrix{Float64} # MW in one period while on.
    most_down::Matrix{Float64}
    startup_ramp::Matrix{Float64}
    shutdown_ramp::Matrix{Float64}
    up_periods::Vector{Int} # The minimum times.
    down_periods::Vector{Int}
    held_on::Matrix{
        Float64,
    } # The share that must stay on, for having started before the first period.
    held_off::Matrix{Float64}
    initial_output::Vector{Float64}
    initial_commitment::Vector{Float64}
    step_unit::Vector{Int}      # In order of unit and output.
    step_cost::Vector{Float64}  # Above the unit's own.
    step_start::Matrix{Float64} # step, period: within p_min and p_max
    step_width::Matrix{Float64}
    first_step::Matrix{Float64} # unit, period: where it starts, or p_max
    floor_cost::Matrix{Float64} # What steps below p_min add to an hour of commitment.
end

include("unit_changes.jl")
include("cost_curves.jl")

function Units(generators::Vector{Generator}, periods::Int, hours::Float64)
    implied = [
        merge(default_changes(unit, hours), (first_step = unit.p_max, floor_cost = 0.0))
        for unit in generators
    ]
    values = map(fieldnames(Units), fieldtypes(Units)) do name, kind
        sources = name in fieldnames(Generator) ? generators : implied
        column = Float64[
            getfield(each, name)
            for each in sources
            if hasproperty(each, name)
        ]
        return kind <: Matrix ? repeat(column, 1, periods) : column
    end
    return Units(values...)
end

function parts(units::Units)
    by_unit = [
        name => length(units.bus)
        for name in (:output, :commitment, :starts, :stops)
    ]
    return [by_unit; :steps => length(units.step_unit)]
end

supply(units::Units, parts) = (units.bus => parts[:output],)

function add_day_ahead!(market::Market, units::Units)
    every = trues(length(units.bus))
    add_shares!(market, units)
    commitment = market.parts[:commitment]
    can_start, can_stop = switches(market, units, every)
    starts = market.parts[:starts] = variables!(
        market,
        "starts",
        0.0,
        1.0,
        can_start,
    ) # (1h)
    stops = market.parts[:stops] = variables!(market, "stops", 0.0, 1.0, can_stop)
    at_most!(market, "must_run", units.must_run) do unit, period
        return 1 - commitment[unit, period]
    end
    add_changes!(market, units, starts, stops, every)
    pay!(market, market.hours * units.cost, market.parts[:output]) # (2)
    pay!(market, market.hours * units.step_cost, market.parts[:steps])
    pay!(market, market.hours * (units.no_load_cost .+ units.floor_cost), commitment)
    pay!(market, units.startup_cost, starts)
    pay!(market, units.shutdown_cost, stops)
    return nothing
end

"""
Output and commitment, from shares that run at p_max, at p_min and at each step. That implies (1e), and
lets the simplex method switch a unit on with one bound flip. For whole units, commitment takes the place
of the share at p_min, since HiGHS can branch on it and cut well.
"""
function add_shares!(market::Market, units::Units)
    every, whole = trues(length(units.bus)), market.whole
    high = variables!(market, "at_maximum", 0.0, 1.0, every)
    other = variables!(market, whole ? "commitment" : "at_minimum", 0.0, 1.0, every)
    at_steps = step_variables!(market, units, "at_step", 1.0)
    above = with_steps(units, high, 1.0, at_steps)
    low, commitment = whole ? (other .- above, other) : (other, above .+ other)
    at_most!(market, "on", every) do unit, period
        # (1e), (1f)
        return whole ? -low[unit, period] : commitment[unit, period] - 1
    end
    in_steps = AffExpr[start * share for (start, share) in zip(units.step_start, at_steps)]
    market.parts[:output] = with_steps(
        units,
        units.p_max .* high .+ units.p_min .* low,
        1.0,
        in_steps,
    )
    market.parts[:commitment], market.parts[:steps] = commitment,
        filled(units, high, at_steps)
    return nothing
end

"Whether real time can commit more."
is_flexible(units::Units) = units.fast_start .& .!units.must_run
is_curved(units::Units) = in.(eachindex(units.bus), Ref(Set(units.step_unit)))

function add_real_time!(market::Market, units::Units, schedule::Parts)
    every, flexible = trues(length(units.bus)), is_flexible(units)
    before = num_variables(market.model)
    # The lower bounds of 0 are (3h) and the left side of (3d).
    up = variables!(market, "up", 0.0, units.up_limit, every)
    down = variables!(market, "down", 0.0, units.down_limit, every)
    committed = variables!(market, "committed", 0.0, Inf, flexible)
    # As day-ahead, a share at p_max starts a unit in one bound flip. `up` then moves the rest.
    shared = flexible .&
        (units.p_max .> 0) .&
        isinf.(units.up_limit) .&
        .!is_curved(units) .&
        !market.whole
    high = variables!(market, "committed_at_maximum", 0.0, Inf, shared)
    at_most!(market, "off", shared) do unit, period
        return schedule[:commitment][unit, period] + high[unit, period] - 1
    end
    foreach(add_to_expression!, committed, high)
    can_start, can_stop = switches(market, units, flexible)
    started = variables!(market, "started", 0.0, Inf, can_start)
    stopped = variables!(market, "stopped", 0.0, Inf, can_stop)
    commitment = market.parts[:commitment] = schedule[:commitment] .+ committed
    # These are paid for, and no scheduled one is refunded.
    market.parts[:starts] = schedule[:starts] .+ started
    market.parts[:stops] = schedule[:stops] .+ stopped
    at_most!((unit, period) -> commitment[unit, period] - 1, market, "on", flexible) # (3d)
    add_moves!(market, units, schedule, up, down, high, shared)
    starts, stops = (made(market, schedule, name, can_stop) for name in (:starts, :stops))
    add_changes!(market, units, starts, stops, flexible)
    pay!(market, market.hours * (units.no_load_cost .+ units.floor_cost), committed) # (3a)
    pay!(market, units.startup_cost, started)
    pay!(market, units.shutdown_cost, stopped)
    append!(market.moves, (before + 1):num_variables(market.model))
    return nothing
end

"""
Output within (3e), which is misprinted with a minus.

A unit with a fixed commitment moves within each step on its own, and `up` and `down` are its moves below
the first. It gains nothing by moving both ways, so each move has its own limit. Once the schedule is known
these rows are mere bounds, which the simplex method flips cheaply. Any other unit moves by `up` and `down`
alone, and shares its output among the steps afresh. Where `shared`, `high` adds its share at p_max.
"""
function add_moves!(
    market::Market,
    units::Units,
    schedule::Parts,
    up::Matrix{AffExpr},
    down::Matrix{AffExpr},
    high::Matrix{AffExpr},
    shared::BitMatrix,
)
    every, fixed, on = trues(length(units.bus)),
        .!is_flexible(units),
        market.parts[:commitment]
    step_up, step_down = add_step_moves!(market, units, schedule)
    all_up = with_steps(units, up .+ units.p_max .* high, 1.0 .* fixed, step_up)
    all_down = with_steps(units, down, 1.0 .* fixed, step_down)
    output = market.parts[:output] = schedule[:output] .+ all_up .- all_down
    below = with_steps(units, output, -1.0, market.parts[:steps])
    scheduled = with_steps(units, schedule[:output], -1.0, schedule[:steps])
    at_most!(market, "p_max", every) do unit, period
        at = CartesianIndex(unit, period)
        fixed[unit] || shared[at] || return below[at] - units.first_step[at] * on[at]
        return scheduled[at] + up[at] - units.first_step[at] * schedule[:commitment][at]
    end
    at_most!(market, "p_min", .!fixed) do unit, period
        return units.p_min[unit, period] * on[unit, period] - below[unit, period]
    end
    # For a flexible unit this is implied, but as a bound it spares the simplex method a step if it idles.
    at_most!(market, "scheduled_p_min", fixed .| (units.p_min .>= 0)) do unit, period
        at = CartesianIndex(unit, period)
        highest = fixed[unit] ? scheduled[at] : schedule[:output][at]
        return units.p_min[at] * schedule[:commitment][at] - highest + down[at]
    end
    curved = fixed .& is_curved(units)
    for (name, move, most) in (
            ("up_limit", all_up, units.up_limit),
            ("down_limit", all_down, units.down_limit),
        )
        at_most!(
            (unit, period) -> move[unit, period] - most[unit],
            market,
            name,
            curved .& isfinite.(most),
        )
    end
    pay!(market, market.hours * units.up_cost, all_up)
    return pay!(market, -market.hours * units.down_cost, all_down)
end

"The starts or stops that real time makes: a unit that is on for longer skips some scheduled ones."
function made(market::Market, schedule::Parts, name::Symbol, exact::AbstractArray{Bool})
    any(exact) || return market.parts[name]
    dropped = variables!(market, "dropped_$name", 0.0, Inf, exact)
    at_most!(market, "scheduled_$name", exact) do unit, period
        return dropped[unit, period] - schedule[name][unit, period]
    end
    return market.parts[name] .- dropped
end
