# Cost curves of units. What fills each step is part of the schedule, so real time's refund is linear
# in it, and a cut knows the whole curve and not just one step of it.

step_variables!(market::Market, units::Units, name::String, most::Float64) = variables!(
    market,
    name,
    0.0,
    most,
    units.step_width .> 0,
)

"`values`, by unit, plus `factor` times the sum of each unit's steps."
function with_steps(units::Units, values::Matrix{AffExpr}, factor, steps::Matrix{AffExpr})
    isempty(steps) && return values
    return values .+ factor .* by_owner(steps, units.step_unit, length(units.bus))
end

"A step is full for the share of its unit that runs at a later step, or at p_max."
function filled(units::Units, at_maximum::Matrix{AffExpr}, at_steps::Matrix{AffExpr})
    above = at_maximum[units.step_unit, :]
    for step in (length(units.step_unit) - 1):-1:1
        if units.step_unit[step] == units.step_unit[step + 1]
            above[step, :] = above[step + 1, :] .+ at_steps[step + 1, :]
        end
    end
    return AffExpr[width * share for (width, share) in zip(units.step_width, above)]
end

"Real time's moves within each step. Returns them, and sets the steps that result."
function add_step_moves!(market::Market, units::Units, schedule::Parts)
    up = step_variables!(market, units, "step_up", Inf)
    down = step_variables!(market, units, "step_down", Inf)
    scheduled, commitment = schedule[:steps], market.parts[:commitment]
    market.parts[:steps] = isempty(up) ? scheduled : scheduled .+ up .- down
    at_most!(market, "step_width", units.step_width .> 0) do step, period
        width = units.step_width[step, period] * commitment[units.step_unit[step], period]
        return scheduled[step, period] + up[step, period] - width
    end
    at_most!(market, "step_filled", units.step_width .> 0) do step, period
        return down[step, period] - scheduled[step, period]
    end
    pay!(market, market.hours * units.step_cost, up)
    pay!(market, -market.hours * units.step_cost, down)
    return up, down
end
