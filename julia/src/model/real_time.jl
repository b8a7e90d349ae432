struct RealTimeBlock
    operation::Operation           # Its starts include the day-ahead ones.
    delivered::Matrix{VariableRef} # renewable, period
    cost::AffExpr                  # (3a), without shedding and spill.
    exchange::Exchange
end

"Whether real time can commit more of a unit."
is_flexible(unit::Generator) = unit.fast_start && !unit.must_run

"One scenario's real-time market (3), without the network. Every row has only an upper limit."
function add_real_time!(model::Model, case::Case, schedule::Operation, scenario::Int)
    can_start(unit) = is_flexible(unit) && unit.startup_cost > 0
    # The lower bounds of 0 are (3h) and the left side of (3d).
    up = by_unit((unit, _...) -> variable_if(true, model, 0.0, unit.up_limit), case)
    down = by_unit((unit, _...) -> variable_if(true, model, 0.0, unit.down_limit), case)
    committed = by_unit((unit, _...) -> variable_if(is_flexible(unit), model), case)
    started = by_unit((unit, _...) -> variable_if(can_start(unit), model), case)
    operation = Operation(
        schedule.output .+ up .- down,
        schedule.commitment .+ committed,
        schedule.starts .+ started,
    )
    for (position, unit) in enumerate(case.generators)
        if is_flexible(unit)
            add_flexible_limits!(model, unit, position, operation)
            add_starts!(model, unit, position, operation) # (3f)
        else
            add_fixed_limits!(model, unit, position, schedule, up, down)
        end
        add_ramps!(model, unit, position, operation, case.period_hours) # (3g)
    end
    delivered = bounded_variables(model, case.scenario_output[:, :, scenario]) # (3j)
    supply = bus_supply(case, operation.output, as_segment(delivered))
    exchange = Exchange(
        supply,
        case.scenario_demand[:, :, scenario],
        real_time_relief(case, scenario),
    )
    cost = real_time_cost(model, case, up, down, committed, started)
    return RealTimeBlock(operation, delivered, cost, exchange)
end

function add_flexible_limits!(
    model::Model,
    unit::Generator,
    position::Int,
    operation::Operation,
)
    for (output, commitment) in zip(
            operation.output[position, :],
            operation.commitment[position, :],
        )
        @constraint(model, commitment <= 1)                   # (3d)
        @constraint(model, output <= unit.p_max * commitment) # (3e)
        @constraint(
            model,
            unit.p_min * commitment <= output,
        ) # (3e), which is misprinted with a minus.
    end
    return nothing
end

# (3e) for a fixed commitment. No unit gains by moving both ways, so each move can have its own limit.
# Once the schedule is known these rows are mere bounds, which the simplex method flips cheaply.
function add_fixed_limits!(
    model::Model,
    unit::Generator,
    position::Int,
    schedule::Operation,
    up,
    down,
)
    for period in axes(up, 2)
        output, commitment = schedule.output[position, period],
            schedule.commitment[position, period]
        @constraint(model, output + up[position, period] <= unit.p_max * commitment)
        @constraint(model, unit.p_min * commitment <= output - down[position, period])
    end
    return nothing
end

"(3a)."
function real_time_cost(model::Model, case::Case, up, down, committed, started)
    hours, units = case.period_hours, enumerate(case.generators)
    return @expression(
        model,
        sum(
            hours * unit.up_cost * up[position, period] -
                hours * unit.down_cost * down[position, period] +
                hours * unit.no_load_cost * committed[position, period] +
                unit.startup_cost * started[position, period]
            for period in 1:period_count(case), (position, unit) in units
        )
    )
end

"Shedding, (3k), and spill at the units' buses."
function real_time_relief(case::Case, scenario::Int)
    spillable, hours = zero(case.demand), case.period_hours
    for unit in case.generators
        spillable[unit.bus, :] .= Inf
    end
    sheddable = max.(case.scenario_demand[:, :, scenario], 0.0)
    return Relief(
        sheddable,
        hours * case.value_of_lost_load,
        spillable,
        hours * case.spill_cost,
    )
end
