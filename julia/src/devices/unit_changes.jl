# How fast and how often units change: ramps, starts, stops and minimum times.
#
# A *tracked* unit has starts and stops that differ by exactly its change in commitment, since a limit
# or a cost depends on them. Any other unit has only the paper's starts, which are cheaper to solve.

"For a `Generator`, which has no minimum times, and can always start and stop."
function default_changes(unit::Generator, hours::Float64)
    up, down = hours * unit.ramp_up, hours * unit.ramp_down
    return (
        tracked = unit.p_min > min(up, down),
        shutdown_cost = 0.0,
        most_up = up,
        most_down = down,
        startup_ramp = max(up, unit.p_min),
        shutdown_ramp = max(down, unit.p_min),
        up_periods = 1,
        down_periods = 1,
        held_on = 0.0,
        held_off = 0.0,
    )
end

function has_previous(market::Market, initial::Vector{Float64})
    return ((1:market.periods)' .> 1) .| .!isnan.(initial)
end

"Where the `free` units, whose commitment this market chooses, have a start and a stop."
function switches(market::Market, units::Units, free::AbstractVector{Bool})
    exact = free .& units.tracked .& has_previous(market, units.initial_commitment)
    return exact .| (free .& .!units.tracked .& (units.startup_cost .> 0)), exact
end

function add_changes!(
    market::Market,
    units::Units,
    starts::Matrix{AffExpr},
    stops::Matrix{AffExpr},
    free::AbstractVector{Bool},
)
    commitment, tracked = market.parts[:commitment], free .& units.tracked
    follows = free .& has_previous(market, units.initial_commitment)
    unexplained(unit, period) = commitment[unit, period] -
        starts[unit, period] -
        previous(commitment, units.initial_commitment, unit, period)
    # (1g) and (3f), divided by the start-up cost.
    at_most!(
        unexplained,
        market,
        "start",
        follows .& .!tracked .& (units.startup_cost .> 0),
    )
    equal!(market, "switch", follows .& tracked) do unit, period
        return unexplained(unit, period) + stops[unit, period]
    end
    recent(values, counts, unit, period) = sum(values[
        unit,
        max(1, period - counts[unit] + 1):period,
    ])
    at_most!(market, "min_up", tracked) do unit, period
        on = recent(starts, units.up_periods, unit, period) + units.held_on[unit, period]
        return on - commitment[unit, period]
    end
    at_most!(market, "min_down", tracked) do unit, period
        off = recent(stops, units.down_periods, unit, period) + units.held_off[unit, period]
        return off + commitment[unit, period] - 1
    end
    return add_ramps!(market, units, starts, stops)
end

"(1i), (1j) and (3g), where the share that starts or stops has a ramp of its own."
function add_ramps!(
    market::Market,
    units::Units,
    starts::Matrix{AffExpr},
    stops::Matrix{AffExpr},
)
    output, commitment = market.parts[:output], market.parts[:commitment]
    initially = replace(units.initial_commitment, NaN => 1.0)
    limited(usual) = isfinite.(usual) .& has_previous(market, units.initial_output)
    # With no initial commitment, the initial output says whether the first period can be a start.
    known = has_previous(market, units.initial_commitment)
    rise(unit, period) = output[unit, period] -
        previous(output, units.initial_output, unit, period)
    at_most!(market, "ramp_up", limited(units.most_up)) do unit, period
        at, usual = CartesianIndex(unit, period), units.most_up[unit, period]
        excess = rise(unit, period) - usual * commitment[at]
        units.tracked[unit] || return excess
        starting = !known[at] && units.initial_output[unit] == 0 ?
            commitment[at] :
            starts[at]
        return excess - (units.startup_ramp[at] - usual) * starting
    end
    at_most!(market, "ramp_down", limited(units.most_down)) do unit, period
        at, usual = CartesianIndex(unit, period), units.most_down[unit, period]
        excess = -rise(unit, period) - usual * previous(commitment, initially, unit, period)
        units.tracked[unit] || return excess
        stopping = known[at] ? stops[at] : 1 - commitment[at]
        return excess - (units.shutdown_ramp[at] - usual) * stopping
    end
    return nothing
end
