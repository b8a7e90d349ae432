"""
Every element of one kind. A field is a vector by element, or a matrix by element and period, and has
the name that it has in pybid/devices. Each kind has these methods:

- `parts(device)`: the name and the height of each of its slices of a schedule, in order.
- `add_day_ahead!(market, device)` and `add_real_time!(market, device, schedule)`: its variables,
  limits and costs. They set its parts in `market.parts`.
- `supply(device, parts)`: pairs of buses and the power that they get.
"""
abstract type Device end

supply(::Device, parts) = ()

"A case as the engine sees it. The devices are units, renewables, and then any others."
struct MarketData
    lines::Vector{Line}
    devices::Vector{Device}
    demand::Matrix{Float64}
    scenario_demand::Array{Float64, 3}
    scenario_output::Array{Float64, 3}
    probability::Vector{Float64}
    value_of_lost_load::Float64
    spill_cost::Float64
    period_hours::Float64
    # A planner gives this weight to the mean cost of the dearest (1 - level) of probability.
    risk_weight::Float64
    risk_level::Float64
end

device_list(devices::Device...) = Device[devices...]

function MarketData(case::Case)
    plants = Renewables(renewable_buses(case))
    return MarketData(
        case.lines,
        device_list(Units(case.generators, period_count(case), case.period_hours), plants),
        case.demand,
        case.scenario_demand,
        case.scenario_output,
        case.probability,
        case.value_of_lost_load,
        case.spill_cost,
        case.period_hours,
        0.0,
        0.0,
    )
end

bus_count(data::Union{Case, MarketData}) = size(data.demand, 1)
period_count(data::Union{Case, MarketData}) = size(data.demand, 2)
scenario_count(data::Union{Case, MarketData}) = length(data.probability)

"The rows of each part in a schedule, which is a matrix by entry and period."
function layout(data::MarketData)
    slices, height = Pair{Symbol, UnitRange{Int}}[], 0
    for device in data.devices, (name, count) in parts(device)
        push!(slices, name => (height + 1):(height + count))
        height += count
    end
    return slices
end

schedule_size(data::MarketData) = (last(last(layout(data)).second), period_count(data))
as_schedule(data::MarketData, flat::Vector{Float64}) = reshape(flat, schedule_size(data))
