# Both markets without their network: each device's block, and what they exchange with the buses.

"Shedding and spill: the MW that a bus can add or drop in a period, and the cost of each MW."
struct Relief
    sheddable::Matrix{Float64}
    shed_cost::Float64
    spillable::Matrix{Float64}
    spill_cost::Float64
end

"What a market gives to and takes from the network, by bus and period."
struct Exchange
    supply::Matrix{AffExpr}
    demand::Matrix{Float64}
    relief::Relief
end

"The day-ahead market (1), without the bid prices."
function add_day_ahead!(
    model::Model,
    data::MarketData,
    quantities::Array{Float64, 3},
    whole::Bool = false,
)
    market = Market(model, data, quantities, whole)
    foreach(device -> add_day_ahead!(market, device), data.devices)
    shed_cost = data.period_hours * data.value_of_lost_load
    relief = Relief(max.(data.demand, 0.0), shed_cost, zero(data.demand), 0.0)
    return market, Exchange(bus_supply(data, market), data.demand, relief)
end

"One scenario's real-time market (3)."
function add_real_time!(
    model::Model,
    data::MarketData,
    schedule::Parts,
    scenario::Int,
    whole::Bool = false,
)
    market = Market(model, data, as_segment(data.scenario_output[:, :, scenario]), whole)
    foreach(device -> add_real_time!(market, device, schedule), data.devices)
    demand, relief = data.scenario_demand[:, :, scenario], real_time_relief(data, scenario)
    return market, Exchange(bus_supply(data, market), demand, relief)
end

function bus_supply(data::MarketData, market::Market)
    total = AffExpr[zero(AffExpr) for _ in data.demand]
    for device in data.devices, (buses, power) in supply(device, market.parts)
        add_by_owner!(total, power, buses)
    end
    return total
end

"Shedding, (3k), and spill at the units' buses."
function real_time_relief(data::MarketData, scenario::Int)
    spillable, hours = zero(data.demand), data.period_hours
    spillable[(first(data.devices)::Units).bus, :] .= Inf
    sheddable = max.(data.scenario_demand[:, :, scenario], 0.0)
    return Relief(
        sheddable,
        hours * data.value_of_lost_load,
        spillable,
        hours * data.spill_cost,
    )
end

"A market's parts, laid out as a schedule."
function schedule_expressions(data::MarketData, market::Market)
    return reduce(vcat, Matrix{AffExpr}[market.parts[name] for (name, _) in layout(data)])
end

"What (1a) adds to the true cost: the accepted bids at their own prices."
function bid_cost(market::Market, prices::Array{Float64, 3})
    cost = zero(AffExpr)
    for (price, quantity) in zip(prices, market.accepted)
        add_to_expression!(cost, market.hours * price, quantity)
    end
    return cost
end
