# A live market's choice of commitment: limits on it in the LP, and the MILP that makes it whole.

const MILP_OPTIONS = Dict{String, Any}(
    "mip_rel_gap" => 0.0,
    # The choice among commitments within the gap must not depend on the core count.
    "parallel" => "off",
    # From a rounded start, only RENS among these repays its time.
    "mip_heuristic_run_rins" => false,
    "mip_heuristic_run_root_reduced_cost" => false,
    "mip_heuristic_run_feasibility_jump" => false,
    "mip_allow_restart" => false,
)

"The commitment that a market adds to any it was given, on the bids or schedule that it last cleared."
struct Commitments
    grid::LazyGrid
    variables::Vector{Int}
    entries::Vector{Int} # Each variable's place by unit and period.
    offered_cost::Vector{Float64}
    nudged_cost::Vector{Float64}
end

"""
The variables of commitment, and their entries. `schedule` has a row for each variable, and a column for
each entry of a schedule.
"""
function commitment_variables(data::MarketData, schedule::Sparse)
    places = LinearIndices(schedule_size(data))[Dict(layout(data))[:commitment], :]
    variables, entries, _ = findnz(schedule[:, vec(places)])
    return variables, entries
end

"Only for a market that was made `whole`."
function Commitments(market::DayAheadMarket)
    variables, entries = commitment_variables(market.engine.data, market.terms.schedule)
    return Commitments(
        market.grid,
        variables,
        entries,
        market.offered_cost,
        market.nudged_cost,
    )
end

function Commitments(market::RealTimeMarket)
    operation, unchanged = market.template.operation, Float64[]
    added = operation[(size(operation, 2) + 1):end, :]
    variables, entries = commitment_variables(market.data, added)
    return Commitments(
        market.grid,
        market.moves.columns[variables],
        entries,
        unchanged,
        unchanged,
    )
end

"`bound` is proven: within the limits given, the market's objective cannot be lower."
struct Choice
    bound::Float64
    commitment::Matrix{Float64} # unit, period
    out_of_nodes::Bool
end

function Choice(
    market::Commitments,
    bound::Float64,
    values::Vector{Float64},
    out_of_nodes::Bool,
    shape::Tuple{Int, Int},
)
    commitment = zeros(shape)
    commitment[market.entries] = values
    return Choice(bound, commitment, out_of_nodes)
end

"Solve the LP with commitment within these limits, which then also hold whenever the market clears."
function relax!(
    market::Commitments,
    lower::Matrix{Float64},
    upper::Matrix{Float64},
    nudged::Bool,
)
    pose!(market.grid.solver, market, lower, upper, nudged)
    solution = solve!(market.grid).solution
    return Choice(
        market,
        solution.objective,
        solution.values[market.variables],
        false,
        size(lower),
    )
end

"""
Solve the MILP from a feasible `start`, to within `allowance` of its bound or for `nodes` nodes. It has
only the line limits that the LP has needed so far, so check its choice with `relax!`.
"""
function branch!(
    market::Commitments,
    lower::Matrix{Float64},
    upper::Matrix{Float64},
    nudged::Bool,
    start::Union{Nothing, Matrix{Float64}},
    allowance::Float64,
    nodes::Int,
)
    grid, live = market.grid, market.grid.solver
    # The relaxation's prices do not say where a branch would shed or spill.
    add_all_relief!(grid)
    milp = Solver(current_program(live), live.name, live.should_stop, "choose")
    try
        foreach(pair -> set_option!(milp, pair...), MILP_OPTIONS)
        set_option!(milp, "mip_abs_gap", allowance)
        set_option!(milp, "mip_max_nodes", nodes)
        set_bounds!(milp, grid.breaches, 0.0, 0.0)
        pose!(milp, market, lower, upper, nudged)
        known = start === nothing ? nothing : start[market.entries]
        return Choice(market, solve_whole!(milp, market.variables, known)..., size(lower))
    finally
        MOI.empty!(milp.optimizer) # The garbage collector cannot see HiGHS's memory.
    end
end

function pose!(
    solver::Solver,
    market::Commitments,
    lower::Matrix{Float64},
    upper::Matrix{Float64},
    nudged::Bool,
)
    set_bounds!(solver, market.variables, lower[market.entries], upper[market.entries])
    costs = nudged ? market.nudged_cost : market.offered_cost
    return set_costs!(solver, eachindex(costs), costs)
end
