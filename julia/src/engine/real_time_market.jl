function RealTimeTemplate(case::Case)
    model = Model()
    given() = by_unit((_...) -> variable_if(true, model), case)
    schedule = Operation(given(), given(), given())
    entries = num_variables(model)
    block = add_real_time!(model, case, schedule, 1)
    @objective(model, Min, block.cost)
    supply = coefficients(model, block.exchange.supply)
    return RealTimeTemplate(
        Parametric(first(matrix_form(model)), entries),
        coefficients(model, schedule_expressions(block.operation)),
        columns(block.delivered) .- entries,
        supply[1:entries, :],
        supply[(entries + 1):end, :],
    )
end

"One scenario's live real-time market."
mutable struct RealTimeMarket
    case::Case
    template::RealTimeTemplate
    demand::Matrix{Float64}
    grid::LazyGrid
    limits::Vector{Float64}
    schedule::Vector{Float64}
    found::Union{Nothing, GridSolution}
end

function RealTimeMarket(engine::Engine, scenario::Int)
    case = engine.case
    if engine.template === nothing
        engine.template = RealTimeTemplate(case)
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
    set_bounds!(solver, template.delivered, 0.0, vec(case.scenario_output[:, :, scenario]))
    demand, relief = case.scenario_demand[:, :, scenario], real_time_relief(case, scenario)
    grid = LazyGrid(
        solver,
        engine.network,
        template.supply,
        demand,
        relief,
        engine.congested,
    )
    unset = fill(NaN, length(template.parametric.constants))
    return RealTimeMarket(case, template, demand, grid, unset, Float64[], nothing)
end

"With `cost`, `slope` gives a cut: a lower bound on the cost of every feasible schedule."
struct RealTimeResult
    cost::Float64
    slope::Array{Float64, 3}
end

"Balance the market's scenario from a day-ahead schedule."
function clear!(market::RealTimeMarket, schedule::Array{Float64, 3})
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
    return RealTimeResult(found.solution.objective, as_schedule(market.case, slope))
end

"One scenario in real time. `operation` is shaped as a schedule; its starts include the day-ahead ones."
struct RealTimeDispatch
    operation::Array{Float64, 3}
    delivered::Matrix{Float64} # renewable, period
    prices::Matrix{Float64}    # bus, period; per MWh
    flows::Matrix{Float64}     # line, period
    shed::Matrix{Float64}      # bus, period
    spill::Matrix{Float64}     # bus, period
end

"The last clearing in full."
function dispatch(market::RealTimeMarket)
    case, template, found = market.case, market.template, market.found::GridSolution
    values = found.solution.values
    return RealTimeDispatch(
        as_schedule(case, evaluate(template.operation, [market.schedule; values])),
        reshape(values[template.delivered], length(case.renewables), period_count(case)),
        found.prices / case.period_hours,
        found.flows,
        found.shed,
        found.spill,
    )
end

park!(market::RealTimeMarket) = park!(market.grid.solver)
