"Wind and solar plants: they bid day-ahead, and deliver up to a scenario's output in real time."
struct Renewables <: Device
    bus::Vector{Int}
end

parts(plants::Renewables) = [:renewables => length(plants.bus)]
supply(plants::Renewables, parts) = (plants.bus => parts[:renewables],)

add_day_ahead!(market::Market, ::Renewables) = accept!(market, "accepted")           # (1d)
add_real_time!(market::Market, ::Renewables, ::Parts) = accept!(market, "delivered") # (3j)

function accept!(market::Market, name::String)
    accepted = market.accepted = bounded_variables(market.model, name, market.offered)
    market.parts[:renewables] = AffExpr[
        sum(accepted[:, plant, period])
        for plant in axes(accepted, 2), period in axes(accepted, 3)
    ]
    return nothing
end
