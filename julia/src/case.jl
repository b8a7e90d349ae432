"""
    Generator(; bus, p_max, cost, ...)

A conventional unit. The keywords, their units and their defaults are the columns of pybid's
generators.csv in format 1. A limit of `Inf` is no limit, and an initial state of `NaN` is none.
"""
@kwdef struct Generator
    bus::Int
    p_min::Float64 = 0.0
    p_max::Float64
    cost::Float64
    no_load_cost::Float64 = 0.0
    startup_cost::Float64 = 0.0
    ramp_up::Float64 = Inf
    ramp_down::Float64 = Inf
    up_cost::Float64 = cost
    down_cost::Float64 = cost
    up_limit::Float64 = Inf
    down_limit::Float64 = Inf
    fast_start::Bool = true
    must_run::Bool = false
    initial_output::Float64 = NaN
    initial_commitment::Float64 = NaN
end

"""
    Line(; from_bus, to_bus, susceptance, capacity = Inf, phase_shift = 0)

Its flow in MW is `susceptance * (from angle - to angle - phase_shift)`, with angles in radians.
"""
@kwdef struct Line
    from_bus::Int
    to_bus::Int
    susceptance::Float64
    capacity::Float64 = Inf
    phase_shift::Float64 = 0.0
end

"""
    Renewable(; bus, capacity)

A wind or solar plant.
"""
@kwdef struct Renewable
    bus::Int
    capacity::Float64
end

struct Case
    lines::Vector{Line}
    generators::Vector{Generator}
    renewables::Vector{Renewable}
    demand::Matrix{Float64}
    scenario_demand::Array{Float64, 3}
    scenario_output::Array{Float64, 3}
    probability::Vector{Float64}
    value_of_lost_load::Float64
    spill_cost::Float64
    period_hours::Float64
end

"""
    Case(; generators, demand, ...)

A grid with its demand and scenarios. Throws an `ArgumentError` that lists every problem.

- `demand[bus, period]`: the day-ahead forecast in MW. Its rows number the buses.
- `generators`, `lines`, `renewables`: vectors of [`Generator`](@ref), [`Line`](@ref) and
  [`Renewable`](@ref).
- `scenario_output[renewable, period, scenario]`: what each plant can deliver.
- `scenario_demand[bus, period, scenario]`: the forecast by default.
- `probability[scenario]`: equal by default.
- `value_of_lost_load = 1000`, `spill_cost = value_of_lost_load`: per MWh.
- `period_hours = 1`.
"""
function Case(;
    generators,
    demand::AbstractMatrix,
    lines = Line[],
    renewables = Renewable[],
    scenario_output::AbstractArray{<:Real, 3} = zeros(
        length(renewables),
        size(demand, 2),
        0,
    ),
    scenario_demand::AbstractArray{<:Real, 3} = repeat(
        demand,
        1,
        1,
        size(scenario_output, 3),
    ),
    probability = fill(1 / size(scenario_output, 3), size(scenario_output, 3)),
    value_of_lost_load = 1000.0,
    spill_cost = value_of_lost_load,
    period_hours = 1.0,
)
    arrays = (
        lines,
        generators,
        renewables,
        demand,
        scenario_demand,
        scenario_output,
        probability,
    )
    case = Case(map(collect, arrays)..., value_of_lost_load, spill_cost, period_hours)
    validate(case)
    return case
end

"""
    Bids(prices, quantities)

Each plant's day-ahead offer. Both arrays are indexed `[segment, renewable, period]`.
"""
struct Bids
    prices::Array{Float64, 3}
    quantities::Array{Float64, 3}
end

renewable_buses(case::Case) = Int[plant.bus for plant in case.renewables]
capacities(case::Case) = Float64[plant.capacity for plant in case.renewables]

"Expected output by renewable and period."
function mean_output(case::Case)
    weighted = case.scenario_output .* reshape(case.probability, 1, 1, :)
    return min.(dropdims(sum(weighted; dims = 3); dims = 3), capacities(case))
end

"An array by renewable and period, with a first axis of one segment."
as_segment(values::AbstractMatrix) = reshape(values, 1, size(values)...)

"Structs from a matrix with a row for each and a column for each field, as Python sends them."
function records(kind::Type, table::Matrix{Float64})
    return kind[kind(table[row, :]...) for row in axes(table, 1)]
end
