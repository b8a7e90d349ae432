"""
Storage and flexible loads sell and buy power at a bus. Each has the fields `bus`, `sell_max`, `buy_max`,
`sellable` and `buyable` (the same by period, and finite), `cost`, `up_limit` and `down_limit`, and the
methods `flow_names(device)` and `add_limits!(market, device, schedule)`, where day-ahead has no schedule.
"""
abstract type Trader <: Device end

net(device::Trader, parts) = parts[first(flow_names(device))] .-
    parts[last(flow_names(device))]
supply(device::Trader, parts) = (device.bus => net(device, parts),)

"Each side has two levers: the device's bid, and all its power at its true cost if it does not bid."
function add_day_ahead!(market::Market, device::Trader)
    for name in flow_names(device)
        listed = next_bids!(market, length(device.bus))
        market.parts[name] = listed .+ next_bids!(market, length(device.bus))
    end
    return add_flows!(market, device, nothing)
end

"Dispatched afresh."
function add_real_time!(market::Market, device::Trader, schedule::Parts)
    for (name, most) in zip(flow_names(device), (device.sellable, device.buyable))
        market.parts[name] = variables!(market, string(name), 0.0, most, trues(size(most)))
    end
    rise, sold = net(device, market.parts) .- net(device, schedule),
        first(flow_names(device))
    for (name, sign, most) in (
            ("up_limit", 1, device.up_limit),
            ("down_limit", -1, device.down_limit),
        )
        at_most!(market, "$(sold)_$name", isfinite.(most)) do element, period
            return sign * rise[element, period] - most[element]
        end
    end
    pay!(market, -market.hours * device.cost, schedule[sold])
    return add_flows!(market, device, schedule)
end

function add_flows!(market::Market, device::Trader, schedule::Union{Nothing, Parts})
    names = flow_names(device)
    sold, bought = market.parts[first(names)], market.parts[last(names)]
    shared = (0 .< device.sell_max .< Inf) .& (0 .< device.buy_max .< Inf)
    at_most!(market, "$(first(names))_or_$(last(names))", shared) do element, period
        selling = sold[element, period] / device.sell_max[element]
        return selling + bought[element, period] / device.buy_max[element] - 1
    end
    pay!(market, market.hours * device.cost, sold)
    return add_limits!(market, device, schedule)
end
