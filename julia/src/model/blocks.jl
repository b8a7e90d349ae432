# What the two markets share.

"What the units do in one market, by unit and period."
struct Operation
    output::Matrix{AffExpr}
    commitment::Matrix{AffExpr}
    starts::Matrix{AffExpr}
end

"The three parts in the layout of a schedule: `[unit, period, part]`."
function schedule_expressions(operation::Operation)
    parts = vcat(vec(operation.output), vec(operation.commitment), vec(operation.starts))
    return reshape(parts, size(operation.output)..., 3)
end

as_schedule(case::Case, flat::Vector{Float64}) = reshape(flat, :, period_count(case), 3)

"Shedding and spill: the MW that a bus can add or drop in a period, and the cost of each MW."
struct Relief
    sheddable::Matrix{Float64}
    shed_cost::Float64
    spillable::Matrix{Float64}
    spill_cost::Float64
end

"What a market gives to and takes from the network, by bus and period."
struct Exchange
    supply::Matrix{AffExpr}
    demand::Matrix{Float64}
    relief::Relief
end

"Generation by bus and period. `renewable` is indexed `[segment, renewable, period]`."
function bus_supply(case::Case, output::Matrix{AffExpr}, renewable::Array{VariableRef, 3})
    supply = AffExpr[zero(AffExpr) for _ in case.demand]
    for period in 1:period_count(case)
        for (position, unit) in enumerate(case.generators)
            add_to_expression!(supply[unit.bus, period], output[position, period])
        end
        for (position, plant) in enumerate(case.renewables), segment in axes(renewable, 1)
            add_to_expression!(
                supply[plant.bus, period],
                renewable[segment, position, period],
            )
        end
    end
    return supply
end

"A variable for each entry of `upper`, from 0 to that entry."
function bounded_variables(model::Model, upper::Array{Float64})
    return VariableRef[
        @variable(model, lower_bound = 0.0, upper_bound = limit)
        for limit in upper
    ]
end

"A new variable, or the constant 0 where the model has no use for one."
function variable_if(needed::Bool, model::Model, lower::Float64 = 0.0, upper::Float64 = Inf)
    needed || return zero(AffExpr)
    return convert(AffExpr, @variable(model, lower_bound = lower, upper_bound = upper))
end

"An array of expressions by unit and period, from a function of the unit, its position and the period."
function by_unit(entry::Function, case::Case)
    units, periods = enumerate(case.generators), 1:period_count(case)
    return AffExpr[
        entry(unit, position, period)
        for (position, unit) in units, period in periods
    ]
end

"Start-ups, (1g) and (3f), divided by the start-up cost."
function add_starts!(model::Model, unit::Generator, position::Int, operation::Operation)
    unit.startup_cost > 0 || return nothing
    commitment, starts = operation.commitment[position, :], operation.starts[position, :]
    for period in eachindex(commitment)
        period == 1 && isnan(unit.initial_commitment) && continue
        before = period == 1 ? AffExpr(unit.initial_commitment) : commitment[period - 1]
        @constraint(model, commitment[period] - before <= starts[period])
    end
    return nothing
end

"Ramp limits, (1i), (1j) and (3g)."
function add_ramps!(
    model::Model,
    unit::Generator,
    position::Int,
    operation::Operation,
    hours::Float64,
)
    output, commitment = operation.output[position, :], operation.commitment[position, :]
    initially = AffExpr(isnan(unit.initial_commitment) ? 1.0 : unit.initial_commitment)
    most_up, most_down = hours * unit.ramp_up, hours * unit.ramp_down
    for period in eachindex(output)
        period == 1 && isnan(unit.initial_output) && continue
        before = period == 1 ? AffExpr(unit.initial_output) : output[period - 1]
        was_committed = period == 1 ? initially : commitment[period - 1]
        # Between two scheduled periods, the output limits already imply a ramp of p_max or more.
        implied = period > 1 && unit.p_min >= 0 ? unit.p_max : Inf
        if most_up < implied
            @constraint(model, output[period] - before <= most_up * commitment[period])
        end
        if most_down < implied
            @constraint(model, before - output[period] <= most_down * was_committed)
        end
    end
    return nothing
end
