# The Julia side of pybid/engines/protocol.py. Every array has Python's axes in reverse, so both
# languages lay it out alike: a schedule is `[entry, period]`, and
# bids are `[segment, lever, period]`.

"What a schedule, flattened, means for every scenario."
struct Posed
    schedule::Vector{Float64}
    limits::Limits
    injection::Matrix{Float64}
end

"What all real-time markets share: they differ only in available output and in demand."
mutable struct RealTimeTemplate
    const parametric::Parametric
    const catalogue::Catalogue
    const operation::Sparse # The schedule's entries and then the variables, by entry of the operation.
    const delivered::Vector{Int}
    const scheduled_supply::Sparse # entry of the schedule, then bus and period
    last::Union{Nothing, Posed}
end

"What the models of one case share. `should_stop()` is asked before each solve and within long ones."
mutable struct Engine
    data::MarketData
    network::Network
    should_stop::Function
    templates::Dict{Bool, RealTimeTemplate} # By whether units are whole.
    fewest_moves::Int # That a real-time market must have, to leave any out.
end

function Engine(data::MarketData, should_stop::Function = () -> false)
    @nospecialize should_stop
    templates = Dict{Bool, RealTimeTemplate}()
    return Engine(data, Network(data), should_stop, templates, FEWEST_MOVES)
end

"A day-ahead schedule. Its `cost` leaves out bid prices, which are transfers."
struct DayAheadResult
    cost::Float64
    schedule::Matrix{Float64}
    accepted::Array{Float64, 3}
    prices::Matrix{Float64} # bus, period; per MWh
    flows::Matrix{Float64}  # line, period
    shed::Matrix{Float64}   # bus, period
    device_prices::Matrix{Float64}
end

"Where a day-ahead block is in its LP."
struct DayAheadTerms
    cost::Vector{Float64}
    schedule::Sparse
    accepted::Array{Int, 3}
    supply::Sparse
    priced::Matrix{Int}
end

"`rows` are the finished model's constraints, in the order of its matrix."
function DayAheadTerms(data::MarketData, market::Market, exchange::Exchange, rows::Vector)
    model = market.model
    return DayAheadTerms(
        coefficients(model, market.cost),
        coefficients(model, schedule_expressions(data, market)),
        reshape(columns(market.accepted), size(market.accepted)),
        coefficients(model, exchange.supply),
        isempty(market.priced) ?
            zeros(Int, size(market.priced)) :
            indexin(market.priced, rows),
    )
end

function DayAheadResult(data::MarketData, terms::DayAheadTerms, found::GridSolution)
    values, hours = found.solution.values, data.period_hours
    cost = evaluate(terms.cost, values) + hours * data.value_of_lost_load * sum(found.shed)
    schedule = as_schedule(data, evaluate(terms.schedule, values))
    accepted = values[terms.accepted]
    return DayAheadResult(
        cost,
        schedule,
        accepted,
        found.prices / hours,
        found.flows,
        found.shed,
        found.solution.duals[terms.priced] / hours,
    )
end
