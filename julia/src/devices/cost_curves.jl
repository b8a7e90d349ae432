"""
Each step of a cost curve charges its `rise` in cost on a unit's output beyond where it begins. Those MW
are part of the schedule, so that real time's refund is linear in it.
"""
struct CostCurves <: Device
    unit::Vector{Int}
    output::Vector{Float64}
    rise::Vector{Float64}
    room::Matrix{Float64} # Up to p_max.
end

parts(curves::CostCurves) = [:beyond_steps => length(curves.unit)]

add_day_ahead!(market::Market, curves::CostCurves) = add_steps!(market, curves, curves.room)

function add_real_time!(market::Market, curves::CostCurves, schedule::Parts)
    pay!(market, -market.hours * curves.rise, schedule[:beyond_steps])
    return add_steps!(market, curves, Inf)
end

function add_steps!(market::Market, curves::CostCurves, most)
    output, commitment = market.parts[:output], market.parts[:commitment]
    beyond = variables!(market, "beyond_step", 0.0, most, curves.room .> 0)
    at_most!(market, "step", curves.room .> 0) do step, period
        at = CartesianIndex(curves.unit[step], period)
        return output[at] - curves.output[step] * commitment[at] - beyond[step, period]
    end
    market.parts[:beyond_steps] = beyond
    return pay!(market, market.hours * curves.rise, beyond)
end
