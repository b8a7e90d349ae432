"Conventional units. A limit of `Inf` is no limit, and an initial state of `NaN` is none."
struct Units <: Device
    bus::Vector{Int}
    p_min::Matrix{Float64}
    p_max::Matrix{Float64}
    cost::Matrix{Float64}
    up_cost::Matrix{Float64}
    down_cost::Matrix{Float64}
    no_load_cost::Vector{Float64}
    startup_cost::Vector{Float64}
    ramp_up::Vector{Float64}
    ramp_down::Vector{Float64}
    up_limit::Vector{Float64}
    down_limit::Vector{Float64}
    fast_start::Vector{Bool}
    must_run::Vector{Bool}
    initial_output::Vector{Float64}
    initial_commitment::Vector{Float64}
end

function Units(generators::Vector{Generator}, periods::Int)
    values = map(fieldnames(Units), fieldtypes(Units)) do name, kind
        column = Float64[getfield(unit, name) for unit in generators]
        return kind <: Matrix ? repeat(column, 1, periods) : column
    end
    return Units(values...)
end

parts(units::Units) = [
    name => length(units.bus)
    for name in (:output, :commitment, :starts)
]
supply(units::Units, parts) = (units.bus => parts[:output],)

function add_day_ahead!(market::Market, units::Units)
    output, commitment = market.whole ?
        add_whole_units!(market, units) :
        add_shares!(market, units)
    starts = variables!(market, "starts", 0.0, 1.0, units.startup_cost .> 0) # (1h)
    merge!(
        market.parts,
        Parts(:output => output, :commitment => commitment, :starts => starts),
    )
    at_most!(market, "must_run", units.must_run) do unit, period
        return 1 - commitment[unit, period]
    end
    add_starts!(market, units, trues(length(units.bus)))
    add_ramps!(market, units)
    pay!(market, market.hours * units.cost, output) # (2)
    pay!(market, market.hours * units.no_load_cost, commitment)
    pay!(market, units.startup_cost, starts)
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
    started = variables!(market, "started", 0.0, Inf, flexible .& (units.startup_cost .> 0))
    output = market.parts[:output] = schedule[:output] .+ up .- down
    commitment = market.parts[:commitment] = schedule[:commitment] .+ committed
    market.parts[:starts] = schedule[:starts] .+ started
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
    add_starts!(market, units, flexible)
    add_ramps!(market, units)
    pay!(market, market.hours * units.up_cost, up) # (3a)
    pay!(market, -market.hours * units.down_cost, down)
    pay!(market, market.hours * units.no_load_cost, committed)
    pay!(market, units.startup_cost, started)
    return nothing
end

"Start-ups, (1g) and (3f), divided by the start-up cost."
function add_starts!(market::Market, units::Units, which::AbstractVector{Bool})
    commitment, starts = market.parts[:commitment], market.parts[:starts]
    applies = which .&
        (units.startup_cost .> 0) .&
        has_previous(market, units.initial_commitment)
    at_most!(market, "start", applies) do unit, period
        before = previous(commitment, units.initial_commitment, unit, period)
        return commitment[unit, period] - before - starts[unit, period]
    end
    return nothing
end

"Ramp limits, (1i), (1j) and (3g)."
function add_ramps!(market::Market, units::Units)
    output, commitment = market.parts[:output], market.parts[:commitment]
    initially = replace(units.initial_commitment, NaN => 1.0)
    rise(unit, period) = output[unit, period] -
        previous(output, units.initial_output, unit, period)
    most_up, most_down = market.hours * units.ramp_up, market.hours * units.ramp_down
    at_most!(market, "ramp_up", may_bind(market, units, most_up)) do unit, period
        return rise(unit, period) - most_up[unit] * commitment[unit, period]
    end
    at_most!(market, "ramp_down", may_bind(market, units, most_down)) do unit, period
        before = previous(commitment, initially, unit, period)
        return -rise(unit, period) - most_down[unit] * before
    end
    return nothing
end

"Between two scheduled periods, the output limits already imply a ramp of p_max or more."
function may_bind(market::Market, units::Units, step::Vector{Float64})
    wide = (step .>= maximum(units.p_max; dims = 2)) .&
        (minimum(units.p_min; dims = 2) .>= 0)
    implied = wide .& ((1:market.periods)' .> 1)
    return has_previous(market, units.initial_output) .& isfinite.(step) .& .!implied
end

has_previous(market::Market, initial::Vector{Float64}) = ((1:market.periods)' .> 1) .|
    .!isnan.(initial)
