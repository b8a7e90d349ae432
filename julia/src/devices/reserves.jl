"""
Room that the day-ahead market buys together with energy, and that real time is free to use. A *holding*
is one reserve from one provider.
"""
struct Reserves <: Device
    requirement::Matrix{Float64}
    shortage_cost::Vector{Float64}
    reserve::Vector{Int}  # By holding; so are the next four.
    provider::Vector{Int} # The stores count on from the units.
    upward::Vector{Bool}
    reach::Vector{Float64} # What a unit's ramp delivers in time.
    cost::Vector{Float64}
    span::Matrix{Float64}  # provider, period: from its least to its most power
    p_min::Matrix{Float64} # unit, period
end

function parts(reserves::Reserves)
    return [
        :reserves => length(reserves.provider),
        :reserve_shortage => length(reserves.shortage_cost),
    ]
end

function add_day_ahead!(market::Market, reserves::Reserves)
    commitment, every = market.parts[:commitment], trues(length(reserves.shortage_cost))
    most = reserves.span[reserves.provider, :]
    held = market.parts[:reserves] = variables!(market, "reserve", 0.0, most, most .> 0)
    shortage = market.parts[:reserve_shortage] = variables!(
        market,
        "reserve_shortage",
        0.0,
        Inf,
        every,
    )
    at_most!(market, "reserve_ramp", reserves.reach .< most) do holding, period
        on = commitment[reserves.provider[holding], period]
        return held[holding, period] - reserves.reach[holding] * on
    end
    units = size(commitment, 1)
    above = market.parts[:output] .- reserves.p_min .* commitment
    add_rooms!(
        market,
        reserves,
        "unit",
        1:units,
        (reserves.span[1:units, :] .* commitment .- above, above),
    )
    for (number, rooms) in enumerate(market.rooms)
        add_rooms!(
            market,
            reserves,
            "store_$number",
            (units + 1):size(reserves.span, 1),
            rooms,
        )
    end
    # A higher requirement is a lever: a bid to buy more.
    more = next_bids!(market, length(every))
    total = by_owner(held, reserves.reserve, length(every)) .+ shortage .- more
    rows = equal!(market, "requirement", every) do reserve, period
        return total[reserve, period] - reserves.requirement[reserve, period]
    end
    market.priced = vcat(market.priced, reshape(rows, :, market.periods))
    pay!(market, market.hours * reserves.cost, held)
    return pay!(market, market.hours * reserves.shortage_cost, shortage)
end

"Keep what these providers hold within their room upward, and their room downward."
function add_rooms!(
    market::Market,
    reserves::Reserves,
    name::String,
    providers::UnitRange{Int},
    rooms::Tuple,
)
    for (label, way, room) in zip(
            ("up", "down"),
            (reserves.upward, .!reserves.upward),
            rooms,
        )
        holders = reserves.provider[way]
        used = by_owner(market.parts[:reserves][way, :], holders, size(reserves.span, 1))
        providing = in.(providers, Ref(Set(holders))) .& (reserves.span[providers, :] .> 0)
        at_most!(market, "$(name)_room_$label", providing) do provider, period
            return used[providers[provider], period] - room[provider, period]
        end
    end
    return nothing
end

function add_real_time!(market::Market, reserves::Reserves, schedule::Parts)
    for (name, _) in parts(reserves)
        market.parts[name] = schedule[name]
    end
    return nothing
end
