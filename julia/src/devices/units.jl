"""
Conventional units. A limit of `Inf` is no limit, and an initial state of `NaN` is none. The fields
from `tracked` on link the periods; see unit_changes.jl.
"""
struct Units <: Device
    bus::Vector{Int}
    p_min::Matrix{Float64}
    p_max::Matrix{Float64}
    cost::Matrix{Float64}
    up_cost::Matrix{Float64}
    down_cost::Matrix{Float64}
    no_load_cost::Vector{Float64}
    up_limit::Vector{Float64}
    down_limit::Vector{Float64}
    fast_start::Vector{Bool}
    must_run::Vector{Bool}
    tracked::Vector{Bool}
    startup_cost::Vector{Float64}
    shutdown_cost::Vector{Float64}
    step_up::Matrix{Float64} # MW in one period while on.
    step_down::Matrix{Float64}
    startup_ramp::Matrix{Float64}
    shutdown_ramp::Matrix{Float64}
    up_periods::Vector{Int} # The minimum times.
    down_periods::Vector{Int}
    held_on::Matrix{
        Float64,
    } # The share that must stay on, for having started before the first period.
    held_off::Matrix{Float64}
    initial_output::Vector{Float64}
    initial_commitment::Vector{Float64}
end

include("unit_changes.jl")

function Units(generators::Vector{Generator}, periods::Int, hours::Float64)
    changes = [default_changes(unit, hours) for unit in generators]
    values = map(fieldnames(Units), fieldtypes(Units)) do name, kind
        column = Float64[
            getfield(each, name)
            for each in (name in fieldnames(Generator) ? generators : changes)
        ]
        return kind <: Matrix ? repeat(column, 1, periods) : column
    end
    return Units(values...)
end

function parts(units::Units)
    return [name => length(units.bus) for name in (:output, :commitment, :starts, :stops)]
end

supply(units::Units, parts) = (units.bus => parts[:output],)

function add_day_ahead!(market::Market, units::Units)
    every = trues(length(units.bus))
    output, commitment = market.whole ?
        add_whole_units!(market, units) :
        add_shares!(market, units)
    can_start, can_stop = switches(market, units, every)
    starts = market.parts[:starts] = variables!(
        market,
        "starts",
        0.0,
        1.0,
        can_start,
    ) # (1h)
    stops = market.parts[:stops] = variables!(market, "stops", 0.0, 1.0, can_stop)
    market.parts[:output], market.parts[:commitment] = output, commitment
    at_most!(market, "must_run", units.must_run) do unit, period
        return 1 - commitment[unit, period]
    end
    add_changes!(market, units, starts, stops, every)
    pay!(market, market.hours * units.cost, output) # (2)
    pay!(market, market.hours * units.no_load_cost, commitment)
    pay!(market, units.startup_cost, starts)
    pay!(market, units.shutdown_cost, stops)
    return nothing
end

# Commitment is split into a share at p_max and a share at p_min. That implies (1e), and lets the
# simplex method switch a unit on with one bound flip.
function add_shares!(market::Market, units::Units)
    every = trues(length(units.bus))
    high = variables!(market, "at_maximum", 0.0, 1.0, every)
    low = variables!(market, "at_minimum", 0.0, 1.0, every)
    commitment = high .+ low
    at_most!((unit, period) -> commitment[unit, period] - 1, market, "on", every) # (1f)
    return units.p_max .* high .+ units.p_min .* low, commitment
end

# The same with commitment as a variable of its own, which HiGHS can branch on and cut well.
function add_whole_units!(market::Market, units::Units)
    every = trues(length(units.bus))
    high = variables!(market, "at_maximum", 0.0, 1.0, every)
    commitment = variables!(market, "commitment", 0.0, 1.0, every) # (1f)
    at_most!(market, "p_max", every) do unit, period
        # (1e)
        return high[unit, period] - commitment[unit, period]
    end
    return (units.p_max - units.p_min) .* high .+ units.p_min .* commitment, commitment
end

function add_real_time!(market::Market, units::Units, schedule::Parts)
    every, flexible = trues(length(units.bus)), units.fast_start .& .!units.must_run
    # The lower bounds of 0 are (3h) and the left side of (3d).
    up = variables!(market, "up", 0.0, units.up_limit, every)
    down = variables!(market, "down", 0.0, units.down_limit, every)
    committed = variables!(market, "committed", 0.0, Inf, flexible)
    can_start, can_stop = switches(market, units, flexible)
    started = variables!(market, "started", 0.0, Inf, can_start)
    stopped = variables!(market, "stopped", 0.0, Inf, can_stop)
    output = market.parts[:output] = schedule[:output] .+ up .- down
    commitment = market.parts[:commitment] = schedule[:commitment] .+ committed
    # These are paid for, and no scheduled one is refunded.
    market.parts[:starts], market.parts[:stops] = schedule[:starts] .+ started,
        schedule[:stops] .+ stopped
    at_most!((unit, period) -> commitment[unit, period] - 1, market, "on", flexible) # (3d)
    # (3e), which is misprinted with a minus. No unit gains by moving both ways, so with a fixed
    # commitment each move has its own limit. Once the schedule is known these rows are mere bounds,
    # which the simplex method flips cheaply.
    at_most!(market, "p_max", every) do unit, period
        at = CartesianIndex(unit, period)
        highest = flexible[unit] ? output[at] : schedule[:output][at] + up[at]
        return highest - units.p_max[at] * commitment[at]
    end
    at_most!(market, "p_min", every) do unit, period
        at = CartesianIndex(unit, period)
        lowest = flexible[unit] ? output[at] : schedule[:output][at] - down[at]
        return units.p_min[at] * commitment[at] - lowest
    end
    starts, stops = (made(market, schedule, name, can_stop) for name in (:starts, :stops))
    add_changes!(market, units, starts, stops, flexible)
    pay!(market, market.hours * units.up_cost, up) # (3a)
    pay!(market, -market.hours * units.down_cost, down)
    pay!(market, market.hours * units.no_load_cost, committed)
    pay!(market, units.startup_cost, started)
    pay!(market, units.shutdown_cost, stopped)
    return nothing
end

"The starts or stops that real time makes: a unit that is on for longer skips some scheduled ones."
function made(market::Market, schedule::Parts, name::Symbol, exact::AbstractArray{Bool})
    any(exact) || return market.parts[name]
    dropped = variables!(market, "dropped_$name", 0.0, Inf, exact)
    at_most!(market, "scheduled_$name", exact) do unit, period
        return dropped[unit, period] - schedule[name][unit, period]
    end
    return market.parts[name] .- dropped
end
