# What the search for bids asks of a day-ahead schedule, beyond the market's own limits.

"What a planner's day-ahead schedule must keep to, as optimised bids do."
struct BidLimits
    cap::Matrix{Float64}       # renewable, period
    shortfall::Vector{Float64} # period: the most demand that is left unserved
    # With it, departures from one share of it can be priced.
    forecast::Union{Nothing, Matrix{Float64}}
end

"What real time pays back for a MW unserved day-ahead in one period. It charges what is really shed."
function refund(case::Case)
    return scenario_count(case) > 0 ? case.period_hours * case.value_of_lost_load : 0.0
end

"Unserved demand as a supply, in the periods that allow any. A row limits it, so it cannot be lazy."
function add_shortfall!(model::Model, exchange::Exchange, most::Vector{Float64})
    relief = exchange.relief
    limits = relief.sheddable .* (most .> 0)'
    unserved = AffExpr[variable_if(limit > 0, model, 0.0, limit) for limit in limits]
    for period in findall(most .> 0)
        @constraint(model, sum(unserved[:, period]) <= most[period])
    end
    no_relief = Relief(zero(limits), relief.shed_cost, relief.spillable, relief.spill_cost)
    return unserved, Exchange(exchange.supply .+ unserved, exchange.demand, no_relief)
end

"Hold each curve to its cap, which each segment already has as its bound."
function add_caps!(model::Model, cap::Matrix{Float64}, accepted::Array{VariableRef, 3})
    size(accepted, 1) > 1 || return nothing
    for period in axes(cap, 2), plant in axes(cap, 1)
        @constraint(model, sum(accepted[:, plant, period]) <= cap[plant, period])
    end
    return nothing
end

"The MW by which each plant is above and below its period's common share of the forecast."
function add_departures!(
    model::Model,
    forecast::Matrix{Float64},
    accepted::Array{VariableRef, 3},
)
    levels = bounded_variables(model, fill(Inf, size(forecast, 2)))
    departures = bounded_variables(model, fill(Inf, size(forecast)..., 2))
    signed = departures[:, :, 1] .- departures[:, :, 2]
    for (period, level) in enumerate(levels)
        total = sum(forecast[:, period])
        for plant in axes(forecast, 1)
            weight = total > 0 ? forecast[plant, period] / total : 0.0
            cleared = sum(accepted[:, plant, period])
            @constraint(model, cleared == weight * level + signed[plant, period])
        end
        # The share is what all plants clear over their forecast, so the departures cancel.
        total > 0 && @constraint(model, sum(signed[:, period]) == 0)
    end
    return departures
end

add_departures!(::Model, ::Nothing, ::Array{VariableRef, 3}) = VariableRef[]
