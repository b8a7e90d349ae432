"""
Room that the day-ahead market buys together with energy, and that real time is free to use. A *holding*
is one reserve from one unit.
"""
struct Reserves <: Device
    requirement::Matrix{Float64}
    shortage_cost::Vector{Float64}
    reserve::Vector{Int} # By holding; so are the next four.
    unit::Vector{Int}
    upward::Vector{Bool}
    reach::Vector{Float64} # What the unit's ramp delivers in time.
    cost::Vector{Float64}
    p_min::Matrix{Float64} # unit, period
    p_max::Matrix{Float64}
end

function parts(reserves::Reserves)
    return [
        :reserves => length(reserves.unit),
        :reserve_shortage => length(reserves.shortage_cost),
    ]
end

function add_day_ahead!(market::Market, reserves::Reserves)
    output, commitment = market.parts[:output], market.parts[:commitment]
    span, every = reserves.p_max - reserves.p_min, trues(length(reserves.shortage_cost))
    most = span[reserves.unit, :]
    held = market.parts[:reserves] = variables!(market, "reserve", 0.0, most, most .> 0)
    shortage = variables!(market, "reserve_shortage", 0.0, Inf, every)
    market.parts[:reserve_shortage] = shortage
    at_most!(market, "reserve_ramp", reserves.reach .< most) do holding, period
        on = commitment[reserves.unit[holding], period]
        return held[holding, period] - reserves.reach[holding] * on
    end
    for (name, way, room) in (
            ("room_up", reserves.upward, reserves.p_max .* commitment .- output),
            ("room_down", .!reserves.upward, output .- reserves.p_min .* commitment),
        )
        used = by_owner(held[way, :], reserves.unit[way], size(span, 1))
        providing = in.(axes(span, 1), Ref(Set(reserves.unit[way]))) .& (span .> 0)
        at_most!(
            (unit, period) -> used[unit, period] - room[unit, period],
            market,
            name,
            providing,
        )
    end
    total = by_owner(held, reserves.reserve, length(every)) .+ shortage
    rows = equal!(market, "requirement", every) do reserve, period
        return total[reserve, period] - reserves.requirement[reserve, period]
    end
    market.priced = vcat(market.priced, reshape(rows, :, market.periods))
    pay!(market, market.hours * reserves.cost, held)
    return pay!(market, market.hours * reserves.shortage_cost, shortage)
end

function add_real_time!(market::Market, reserves::Reserves, schedule::Parts)
    for (name, _) in parts(reserves)
        market.parts[name] = schedule[name]
    end
    return nothing
end
