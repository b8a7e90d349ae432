"Flexible loads: demand that can be reduced at a cost, and may have to be made up later or earlier."
struct FlexibleLoads <: Trader
    bus::Vector{Int}
    sell_max::Vector{Float64}
    buy_max::Vector{Float64}
    sellable::Matrix{Float64}
    buyable::Matrix{Float64}
    cost::Vector{Float64}
    up_limit::Vector{Float64}
    down_limit::Vector{Float64}
    payback::Vector{Float64}
    energy_max::Vector{Float64}
    owed::Vector{Float64} # MWh still to be added for earlier periods.
end

flow_names(::FlexibleLoads) = (:demand_reduction, :demand_increase)
parts(loads::FlexibleLoads) = [name => length(loads.bus) for name in flow_names(loads)]

function add_limits!(market::Market, loads::FlexibleLoads, ::Union{Nothing, Parts})
    energy(name, load) = market.hours * sum(market.parts[name][load, :])
    is_last = (1:market.periods)' .== market.periods
    equal!(market, "payback", is_last .& trues(length(loads.bus))) do load, _
        due = loads.payback[load] * energy(:demand_reduction, load) + loads.owed[load]
        return energy(:demand_increase, load) - due
    end
    at_most!(market, "energy_max", is_last .& isfinite.(loads.energy_max)) do load, _
        return energy(:demand_reduction, load) - loads.energy_max[load]
    end
    return nothing
end
