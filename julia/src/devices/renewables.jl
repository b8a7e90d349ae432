"Wind and solar plants: they bid day-ahead, and deliver up to a scenario's output in real time."
struct Renewables <: Device
    bus::Vector{Int}
end

parts(plants::Renewables) = [:renewables => length(plants.bus)]
supply(plants::Renewables, parts) = (plants.bus => parts[:renewables],)

function add_day_ahead!(market::Market, plants::Renewables)
    market.parts[:renewables] = next_bids!(market, length(plants.bus))
    return nothing
end

add_real_time!(market::Market, plants::Renewables, ::Parts) = add_day_ahead!(market, plants)
