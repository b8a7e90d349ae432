struct DayAheadBlock
    schedule::Operation
    accepted::Array{VariableRef, 3} # segment, renewable, period
    cost::AffExpr                   # The true cost (2), without shedding.
    exchange::Exchange
end

"The day-ahead market (1), without the network and the bid prices."
function add_day_ahead!(
    model::Model,
    case::Case,
    quantities::Array{Float64, 3},
    whole::Bool = false,
)
    output, commitments = whole ? add_whole_units!(model, case) : add_shares!(model, case)
    # The lower bound is (1h).
    starts = by_unit(
        (unit, _...) -> variable_if(unit.startup_cost > 0, model, 0.0, 1.0),
        case,
    )
    schedule = Operation(output, commitments, starts)
    for (position, unit) in enumerate(case.generators)
        for commitment in schedule.commitment[position, :]
            whole || @constraint(model, commitment <= 1) # (1f)
            if unit.must_run
                @constraint(model, commitment >= 1)
            end
        end
        add_starts!(model, unit, position, schedule)                   # (1g)
        add_ramps!(model, unit, position, schedule, case.period_hours) # (1i), (1j)
    end
    accepted = bounded_variables(model, quantities) # (1d)
    shed_cost = case.period_hours * case.value_of_lost_load
    relief = Relief(max.(case.demand, 0.0), shed_cost, zero(case.demand), 0.0)
    exchange = Exchange(bus_supply(case, schedule.output, accepted), case.demand, relief)
    return DayAheadBlock(
        schedule,
        accepted,
        day_ahead_cost(model, case, schedule),
        exchange,
    )
end

# Commitment is split into a share at p_max and a share at p_min. That implies (1e), and lets the
# simplex method switch a unit on with one bound flip.
function add_shares!(model::Model, case::Case)
    at_maximum, at_minimum = unit_shares(model, case), unit_shares(model, case)
    output = by_unit(case) do unit, position, period
        high, low = at_maximum[position, period], at_minimum[position, period]
        return @expression(model, unit.p_max * high + unit.p_min * low)
    end
    return output, at_maximum .+ at_minimum
end

# The same with commitment as a variable of its own, which HiGHS can branch on and cut well.
function add_whole_units!(model::Model, case::Case)
    at_maximum, commitment = unit_shares(model, case), unit_shares(model, case) # (1f)
    output = by_unit(case) do unit, position, period
        high, on = at_maximum[position, period], commitment[position, period]
        @constraint(model, high <= on) # (1e)
        return @expression(model, (unit.p_max - unit.p_min) * high + unit.p_min * on)
    end
    return output, AffExpr[variable for variable in commitment]
end

function unit_shares(model::Model, case::Case)
    return bounded_variables(model, ones(length(case.generators), period_count(case)))
end

"(2)."
function day_ahead_cost(model::Model, case::Case, schedule::Operation)
    hours, units = case.period_hours, enumerate(case.generators)
    return @expression(
        model,
        sum(
            hours * unit.cost * schedule.output[position, period] +
                hours * unit.no_load_cost * schedule.commitment[position, period] +
                unit.startup_cost * schedule.starts[position, period]
            for period in 1:period_count(case), (position, unit) in units
        )
    )
end

"What (1a) adds to the true cost: the accepted bids at their own prices."
function bid_cost(case::Case, prices::Array{Float64, 3}, accepted::Array{VariableRef, 3})
    cost = zero(AffExpr)
    for (price, quantity) in zip(prices, accepted)
        add_to_expression!(cost, case.period_hours * price, quantity)
    end
    return cost
end
