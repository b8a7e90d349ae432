# What the search for bids asks of a day-ahead schedule, beyond the market's own limits.

"What a planner's day-ahead schedule must keep to, as optimised bids do."
struct BidLimits
    cap::Matrix{Float64}       # lever, period
    shortfall::Vector{Float64} # period: the most demand that is left unserved
    # With it, departures from one share of it can be priced.
    forecast::Union{Nothing, Matrix{Float64}}
end

"What real time pays back for a MW unserved day-ahead in one period. It charges what is really shed."
function refund(data::MarketData)
    return scenario_count(data) > 0 ? data.period_hours * data.value_of_lost_load : 0.0
end

"Unserved demand as a supply, in the periods that allow any. A row limits it, so it cannot be lazy."
function add_shortfall!(model::Model, exchange::Exchange, most::Vector{Float64})
    relief = exchange.relief
    limits = relief.sheddable .* (most .> 0)'
    unserved = variables!(model, "unserved", 0.0, limits, limits .> 0)
    for period in findall(most .> 0)
        @constraint(
            model,
            sum(unserved[:, period]) <= most[period],
            base_name = "shortfall[$period]",
        )
    end
    no_relief = Relief(zero(limits), relief.shed_cost, relief.spillable, relief.spill_cost)
    return unserved, Exchange(exchange.supply .+ unserved, exchange.demand, no_relief)
end

"Hold the sum of each curve's segments to its cap."
function add_caps!(
    model::Model,
    name::String,
    cap::Matrix{Float64},
    segments::Array{VariableRef, 3},
)
    for period in axes(cap, 2), plant in axes(cap, 1)
        @constraint(
            model,
            sum(segments[:, plant, period]) <= cap[plant, period],
            base_name = "$name[$plant,$period]",
        )
    end
    return nothing
end

"The MW by which each plant is above and below its period's common share of the forecast."
function add_departures!(
    model::Model,
    forecast::Matrix{Float64},
    accepted::Array{VariableRef, 3},
)
    levels = bounded_variables(model, "level", fill(Inf, size(forecast, 2)))
    departures = bounded_variables(model, "departure", fill(Inf, size(forecast)..., 2))
    signed = departures[:, :, 1] .- departures[:, :, 2]
    for (period, level) in enumerate(levels)
        total = sum(forecast[:, period])
        for plant in axes(forecast, 1)
            weight = total > 0 ? forecast[plant, period] / total : 0.0
            cleared = sum(accepted[:, plant, period])
            @constraint(
                model,
                cleared == weight * level + signed[plant, period],
                base_name = "share[$plant,$period]",
            )
        end
        # The share is what all plants clear over their forecast, so the departures cancel.
        total > 0 &&
            @constraint(
                model,
                sum(signed[:, period]) == 0,
                base_name = "departures[$period]",
            )
    end
    return departures
end

add_departures!(::Model, ::Nothing, ::Array{VariableRef, 3}) = VariableRef[]
