function RealTimeTemplate(data::MarketData)
    model = Model()
    given = variables!(model, "schedule", 0.0, Inf, trues(schedule_size(data)))
    schedule, entries = Parts(name => given[rows, :] for (name, rows) in layout(data)),
        length(given)
    market, exchange = add_real_time!(model, data, schedule, 1)
    @objective(model, Min, market.cost)
    supply = coefficients(model, exchange.supply)
    return RealTimeTemplate(
        Parametric(first(matrix_form(model)), entries),
        coefficients(model, schedule_expressions(data, market)),
        columns(market.accepted) .- entries,
        supply[1:entries, :],
        supply[(entries + 1):end, :],
    )
end

"One scenario's live real-time market."
mutable struct RealTimeMarket
    data::MarketData
    template::RealTimeTemplate
    demand::Matrix{Float64}
    grid::LazyGrid
    limits::Matrix{Float64}
    schedule::Vector{Float64}
    found::Union{Nothing, GridSolution}
end

function RealTimeMarket(engine::Engine, scenario::Int)
    data = engine.data
    if engine.template === nothing
        engine.template = RealTimeTemplate(data)
    end
    template = engine.template::RealTimeTemplate
    solver = Solver(
        template.parametric.program,
        "real-time market",
        engine.should_stop,
        "off",
    )
    scale_by_largest_entries!(solver)
    use_devex!(solver)
    set_bounds!(solver, template.delivered, 0.0, vec(data.scenario_output[:, :, scenario]))
    demand, relief = data.scenario_demand[:, :, scenario], real_time_relief(data, scenario)
    grid = LazyGrid(
        solver,
        engine.network,
        template.supply,
        demand,
        relief,
        engine.congested,
    )
    unset = fill(NaN, size(template.parametric.constants))
    return RealTimeMarket(data, template, demand, grid, unset, Float64[], nothing)
end

"With `cost`, `slope` gives a cut: a lower bound on the cost of every feasible schedule."
struct RealTimeResult
    cost::Float64
    slope::Matrix{Float64}
end

"Balance the market's scenario from a day-ahead schedule."
function clear!(market::RealTimeMarket, schedule::Matrix{Float64})
    template, grid, flat = market.template, market.grid, vec(schedule)
    limits = limits_at(template.parametric, flat)
    apply!(grid.solver, template.parametric, limits, market.limits)
    market.limits = limits
    scheduled = reshape(evaluate(template.scheduled_supply, flat), size(market.demand))
    set_fixed_injection!(grid, scheduled - market.demand)
    found = solve!(grid)
    market.schedule, market.found = flat, found
    through_limits = parameter_slope(template.parametric, found.solution, limits)
    slope = through_limits - template.scheduled_supply * vec(found.prices)
    cost = found.solution.objective + dot(template.parametric.cost, flat)
    return RealTimeResult(cost, as_schedule(market.data, slope))
end

"One scenario in real time. `operation` is shaped as a schedule."
struct RealTimeDispatch
    operation::Matrix{Float64}
    prices::Matrix{Float64} # bus, period; per MWh
    flows::Matrix{Float64}  # line, period
    shed::Matrix{Float64}   # bus, period
    spill::Matrix{Float64}  # bus, period
end

"The last clearing in full."
function dispatch(market::RealTimeMarket)
    data, template, found = market.data, market.template, market.found::GridSolution
    values = found.solution.values
    return RealTimeDispatch(
        as_schedule(data, evaluate(template.operation, [market.schedule; values])),
        found.prices / data.period_hours,
        found.flows,
        found.shed,
        found.spill,
    )
end

park!(market::RealTimeMarket) = park!(market.grid.solver)
