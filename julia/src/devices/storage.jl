"Storage: batteries, pumped hydro and reservoirs."
struct Storage <: Trader
    bus::Vector{Int}
    sell_max::Vector{Float64}
    buy_max::Vector{Float64}
    sellable::Matrix{Float64}
    buyable::Matrix{Float64}
    cost::Vector{Float64}
    up_limit::Vector{Float64}
    down_limit::Vector{Float64}
    energy_min::Matrix{Float64}
    energy_max::Matrix{Float64}
    charge_efficiency::Vector{Float64}
    discharge_efficiency::Vector{Float64}
    kept::Vector{Float64} # The share of its energy that outlasts a period.
    inflow::Matrix{Float64}
    initial_energy::Vector{Float64}
    final_energy::Vector{Float64}
    cyclic::Vector{Bool}
end

flow_names(::Storage) = (:storage_discharge, :storage_charge)

function parts(stores::Storage)
    names = (flow_names(stores)..., :stored_energy, :storage_spill)
    return [name => length(stores.bus) for name in names]
end

function add_limits!(market::Market, stores::Storage, schedule::Union{Nothing, Parts})
    given, taken = market.parts[:storage_discharge], market.parts[:storage_charge]
    every, is_last = trues(length(stores.bus)), (1:market.periods)' .== market.periods
    least = max.(stores.energy_min, is_last .* stores.final_energy)
    level = variables!(market, "stored_energy", least, stores.energy_max, every)
    spill = variables!(market, "storage_spill", 0.0, stores.inflow, stores.inflow .> 0)
    market.parts[:stored_energy], market.parts[:storage_spill] = level, spill
    ending = (schedule === nothing ? level : schedule[:stored_energy])[:, end]
    equal!(market, "level", every) do store, period
        at = CartesianIndex(store, period)
        cycles = period == 1 && stores.cyclic[store]
        before = cycles ?
            ending[store] :
            previous(level, stores.initial_energy, store, period)
        flows = stores.charge_efficiency[store] * taken[at] -
            given[at] / stores.discharge_efficiency[store]
        gain = market.hours * (flows - spill[at] + stores.inflow[at])
        return level[at] - stores.kept[store] * before - gain
    end
    if schedule === nothing
        # A reserve needs both the power, and the energy to deliver it for a period.
        power = given .- taken
        above = (stores.discharge_efficiency / market.hours) .* (level .- stores.energy_min)
        below = (stores.energy_max .- level) ./ (market.hours * stores.charge_efficiency)
        push!(
            market.rooms,
            (stores.sellable .- power, stores.buyable .+ power),
            (above, below),
        )
    else
        at_most!(market, "cycle", is_last .& stores.cyclic) do store, period
            return ending[store] - level[store, period]
        end
    end
    return nothing
end
