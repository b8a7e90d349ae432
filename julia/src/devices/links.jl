"Links, such as DC lines: a flow in each direction, dispatched afresh in each market."
struct Links <: Device
    from_bus::Vector{Int}
    to_bus::Vector{Int}
    capacity::Matrix{Float64}
    reverse_capacity::Matrix{Float64}
    efficiency::Matrix{Float64}
    cost::Matrix{Float64}
end

const LINK_FLOWS = (:link_flows, :link_reverse_flows)

parts(links::Links) = [name => length(links.from_bus) for name in LINK_FLOWS]

function supply(links::Links, parts)
    forward, reverse = parts[:link_flows], parts[:link_reverse_flows]
    return (
        links.from_bus => links.efficiency .* reverse .- forward,
        links.to_bus => links.efficiency .* forward .- reverse,
    )
end

function add_day_ahead!(market::Market, links::Links)
    for (name, most) in zip(LINK_FLOWS, (links.capacity, links.reverse_capacity))
        market.parts[name] = variables!(market, string(name), 0.0, most, trues(size(most)))
        pay!(market, market.hours * links.cost, market.parts[name])
    end
    return nothing
end

function add_real_time!(market::Market, links::Links, schedule::Parts)
    foreach(name -> pay!(market, -market.hours * links.cost, schedule[name]), LINK_FLOWS)
    return add_day_ahead!(market, links)
end
