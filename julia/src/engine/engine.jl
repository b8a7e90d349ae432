# The Julia side of pybid/engines/protocol.py. Every array has Python's axes in reverse, so both
# languages lay it out alike: a schedule is `[unit, period, part]`, with the parts output, commitment
# and starts, and bids are `[segment, renewable, period]`.

"What all real-time markets share: they differ only in available output and in demand."
struct RealTimeTemplate
    parametric::Parametric
    operation::Sparse # The schedule's entries and then the variables, by entry of the operation.
    delivered::Vector{Int}
    scheduled_supply::Sparse # entry of the schedule, then bus and period
    supply::Sparse           # variable, then bus and period
end

"What the models of one case share. `should_stop()` is asked before each solve and within long ones."
mutable struct Engine
    case::Case
    network::Network
    should_stop::Function
    template::Union{Nothing, RealTimeTemplate}
    # New models start with the limits that last bound day-ahead, which saves them several solves.
    congested::Vector{LinePeriod}
end

function Engine(case::Case, should_stop::Function = () -> false)
    @nospecialize should_stop
    return Engine(case, Network(case), should_stop, nothing, LinePeriod[])
end

"A day-ahead schedule. Its `cost` leaves out bid prices, which are transfers."
struct DayAheadResult
    cost::Float64
    schedule::Array{Float64, 3}
    accepted::Array{Float64, 3}
    prices::Matrix{Float64} # bus, period; per MWh
    flows::Matrix{Float64}  # line, period
    shed::Matrix{Float64}   # bus, period
end

"Where a day-ahead block is in its LP."
struct DayAheadTerms
    cost::Vector{Float64}
    schedule::Sparse
    accepted::Array{Int, 3}
    supply::Sparse
end

function DayAheadTerms(model::Model, block::DayAheadBlock)
    return DayAheadTerms(
        coefficients(model, block.cost),
        coefficients(model, schedule_expressions(block.schedule)),
        reshape(columns(block.accepted), size(block.accepted)),
        coefficients(model, block.exchange.supply),
    )
end

function DayAheadResult(case::Case, terms::DayAheadTerms, found::GridSolution)
    values, hours = found.solution.values, case.period_hours
    cost = evaluate(terms.cost, values) + hours * case.value_of_lost_load * sum(found.shed)
    schedule = as_schedule(case, evaluate(terms.schedule, values))
    accepted = values[terms.accepted]
    return DayAheadResult(
        cost,
        schedule,
        accepted,
        found.prices / hours,
        found.flows,
        found.shed,
    )
end
