function RealTimeTemplate(data::MarketData, whole::Bool, fewest_moves::Int)
    model = Model()
    given = variables!(model, "schedule", 0.0, Inf, trues(schedule_size(data)))
    schedule, entries = Parts(name => given[rows, :] for (name, rows) in layout(data)),
        length(given)
    market, exchange = add_real_time!(model, data, schedule, 1, whole)
    @objective(model, Min, market.cost)
    supply = coefficients(model, exchange.supply)
    parametric = Parametric(first(matrix_form(model)), entries)
    # A MILP has no prices to find moves by.
    moves = whole || length(market.moves) < fewest_moves ? Int[] : market.moves .- entries
    return RealTimeTemplate(
        parametric,
        Catalogue(
            parametric.program,
            supply[(entries + 1):end, :],
            moves,
            period_count(data),
        ),
        coefficients(model, schedule_expressions(data, market)),
        columns(market.accepted) .- entries,
        supply[1:entries, :],
        nothing,
    )
end

function pose!(template::RealTimeTemplate, schedule::Matrix{Float64})
    flat = vec(schedule)
    if template.last === nothing || template.last.schedule != flat
        injection = reshape(evaluate(template.scheduled_supply, flat), :, size(schedule, 2))
        template.last = Posed(copy(flat), limits_at(template.parametric, flat), injection)
    end
    return template.last::Posed
end

"One scenario's live real-time market."
mutable struct RealTimeMarket
    data::MarketData
    template::RealTimeTemplate
    output::Matrix{Float64}
    demand::Matrix{Float64}
    grid::LazyGrid
    moves::LazyMoves
    held::BitVector # By variable.
    posed::Union{Nothing, Posed}
    found::Union{Nothing, GridSolution}
end

"""
Starting with the limits in `congested` saves several solves. With `whole` the LP is written so that
its commitment can be made whole.
"""
function RealTimeMarket(
    engine::Engine,
    scenario::Int,
    congested::Vector{LinePeriod},
    whole::Bool = false,
)
    data = engine.data
    template = get!(engine.templates, whole) do
        return RealTimeTemplate(data, whole, engine.fewest_moves)
    end
    solver = Solver(LinearProgram(), "real-time market", engine.should_stop, "off")
    scale_by_largest_entries!(solver)
    use_devex!(solver)
    demand, relief = data.scenario_demand[:, :, scenario], real_time_relief(data, scenario)
    none, to_come = spzeros(0, length(demand)), nnz(template.catalogue.injection)
    grid = LazyGrid(solver, engine.network, none, demand, relief, congested, to_come)
    moves = LazyMoves(template.catalogue, grid, loosest_limits(template.parametric))
    output, held = data.scenario_output[:, :, scenario], falses(length(moves.columns))
    set_bounds!(solver, moves.columns[template.delivered], 0.0, vec(output))
    return RealTimeMarket(
        data,
        template,
        output,
        demand,
        grid,
        moves,
        held,
        nothing,
        nothing,
    )
end

"With `cost`, `slope` gives a cut: a lower bound on the cost of every feasible schedule."
struct RealTimeResult
    cost::Float64
    slope::Matrix{Float64}
end

function pose!(market::RealTimeMarket, schedule::Matrix{Float64})
    posed = market.posed = pose!(market.template, schedule)
    set_limits!(market.moves, posed.limits)
    set_fixed_injection!(market.grid, posed.injection - market.demand)
    return posed
end

"Balance the market's scenario from a day-ahead schedule."
function clear!(market::RealTimeMarket, schedule::Matrix{Float64})
    (; template, grid, moves) = market
    posed = any(market.held) ? market.posed::Posed : pose!(market, schedule)
    found = market.found = solve!(grid, moves)
    duals = whole_duals(moves, found.solution)
    costs = reduced_costs(template.catalogue, duals, found.prices)
    slope = parameter_slope(template.parametric, costs, duals, posed.limits)
    mul!(slope, template.scheduled_supply, vec(found.prices), -1.0, 1.0)
    cost = found.solution.objective + dot(template.parametric.cost, posed.schedule)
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
    values = [(market.posed::Posed).schedule; whole_values(market.moves, found.solution)]
    return RealTimeDispatch(
        as_schedule(data, evaluate(template.operation, values)),
        found.prices / data.period_hours,
        found.flows,
        found.shed,
        found.spill,
    )
end

"From now on balance this output and demand, in place of the scenario's."
function expect!(market::RealTimeMarket, output::Matrix{Float64}, demand::Matrix{Float64})
    (; grid, moves, posed) = market
    changed = findall(vec(output .!= market.output)) # The others may be held.
    delivered = moves.columns[market.template.delivered[changed]]
    set_bounds!(grid.solver, delivered, 0.0, output[changed])
    market.output, market.demand = output, demand
    limit_shedding!(grid, demand)
    posed === nothing || set_fixed_injection!(grid, posed.injection - demand)
    return nothing
end

"Fix the last clearing's operation for good, where `entries` is not 0. The schedule must then stay too."
function hold!(market::RealTimeMarket, entries::Matrix{Float64})
    used = touched(market.template.operation, findall(!iszero, vec(entries)))
    added = used[(length(entries) + 1):end] .& .!market.held
    hold!(market.moves, findall(added), (market.found::GridSolution).solution)
    market.held .|= added
    return nothing
end

park!(market::RealTimeMarket) = park!(market.grid.solver)
