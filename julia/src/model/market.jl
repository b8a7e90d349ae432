# What a device is handed while a market is built, and the words in which it writes its block.

"Named slices of a schedule, each by element and period."
const Parts = Dict{Symbol, Matrix{AffExpr}}

"Devices add to it in order, so each can use the parts of those before it."
mutable struct Market
    model::Model
    hours::Float64
    periods::Int
    whole::Bool # Whether commitment must be a variable of its own, so that it can be made whole.
    parts::Parts
    # By segment, lever and period: what it takes of the bids, or in real time of the plants' output.
    accepted::Array{VariableRef, 3}
    levers_used::Int
    rooms::Vector{NTuple{
        2,
        Matrix{AffExpr},
    }} # Limits on what stores hold of upward and downward reserves.
    priced::Matrix{ConstraintRef} # The rows whose duals are the devices' own prices.
    cost::AffExpr # The true cost, without shedding and spill.
    # Real-time columns that are 0 where the schedule stands. A large LP leaves each out until it pays.
    moves::Vector{Int}
end

function Market(model::Model, data::MarketData, offered::Array{Float64, 3}, whole::Bool)
    periods = period_count(data)
    return Market(
        model,
        data.period_hours,
        periods,
        whole,
        Parts(),
        bounded_variables(model, "accepted", offered), # (1d), (3j)
        0,
        NTuple{2, Matrix{AffExpr}}[],
        Matrix{ConstraintRef}(undef, 0, periods),
        zero(AffExpr),
        Int[],
    )
end

"What is accepted of all segments of the next `count` levers. Devices take theirs in order."
function next_bids!(market::Market, count::Int)
    levers = market.levers_used .+ (1:count)
    market.levers_used += count
    return AffExpr[
        sum(market.accepted[:, lever, period])
        for lever in levers, period in 1:market.periods
    ]
end

indexed(name::String, place::CartesianIndex) = string(
    name,
    '[',
    join(Tuple(place), ','),
    ']',
)

"A variable for each entry of `upper`, from 0 to that entry."
function bounded_variables(model::Model, name::String, upper::Array{Float64})
    return VariableRef[
        variable!(model, indexed(name, place), 0.0, upper[place])
        for place in CartesianIndices(upper)
    ]
end

function variable!(model::Model, name::String, lower::Float64, upper::Float64)
    return @variable(model, lower_bound = lower, upper_bound = upper, base_name = name)
end

"Variables where they are `needed`, and elsewhere the constant 0. The bounds are broadcast."
function variables!(model::Model, name::String, lower, upper, needed::AbstractArray{Bool})
    lowers, uppers = zeros(size(needed)) .+ lower, zeros(size(needed)) .+ upper
    return AffExpr[
        needed[at] ?
            variable!(model, indexed(name, at), lowers[at], uppers[at]) :
            zero(AffExpr)
        for at in CartesianIndices(needed)
    ]
end

"By element and period, where `needed` may be by element alone."
function variables!(market::Market, name::String, lower, upper, needed::AbstractArray{Bool})
    return variables!(market.model, name, lower, upper, each_period(market, needed))
end

each_period(market::Market, flags::AbstractArray{Bool}) = flags .& trues(1, market.periods)

"Require `excess(element, period)` to be at most 0 where it `applies`. Returns the rows."
function at_most!(
    excess::Function,
    market::Market,
    name::String,
    applies::AbstractArray{Bool},
)
    @nospecialize excess
    return require!(excess, market, name, each_period(market, applies), false)
end

"The same, for `excess` to be 0."
function equal!(
    excess::Function,
    market::Market,
    name::String,
    applies::AbstractArray{Bool},
)
    @nospecialize excess
    return require!(excess, market, name, each_period(market, applies), true)
end

function require!(
    excess::Function,
    market::Market,
    name::String,
    applies::BitMatrix,
    equal::Bool,
)
    @nospecialize excess
    model, rows = market.model, ConstraintRef[]
    for at in findall(applies)
        left, label = excess(at[1], at[2])::AffExpr, indexed(name, at)
        if equal
            push!(rows, @constraint(model, left == 0, base_name = label))
        else
            push!(rows, @constraint(model, left <= 0, base_name = label))
        end
    end
    return rows
end

"Add `prices .* amounts` to the market's cost."
function pay!(market::Market, prices::Array{Float64}, amounts::Matrix{AffExpr})
    for (price, amount) in zip(zeros(size(amounts)) .+ prices, amounts)
        iszero(price) || add_to_expression!(market.cost, price, amount)
    end
    return nothing
end

"The sum of the rows of each of `count` owners."
function by_owner(values::Matrix{AffExpr}, owners::Vector{Int}, count::Int)
    sums = AffExpr[zero(AffExpr) for _ in 1:count, _ in axes(values, 2)]
    return add_by_owner!(sums, values, owners)
end

function add_by_owner!(sums::Matrix{AffExpr}, values::Matrix{AffExpr}, owners::Vector{Int})
    for period in axes(values, 2), (row, owner) in enumerate(owners)
        add_to_expression!(sums[owner, period], values[row, period])
    end
    return sums
end

"An element's value one period earlier."
function previous(
    values::Matrix{AffExpr},
    initial::Vector{Float64},
    element::Int,
    period::Int,
)
    return period == 1 ? AffExpr(initial[element]) : values[element, period - 1]
end
