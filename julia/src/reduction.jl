# The angle form of a network, made smaller by eliminating the angles of buses with few neighbours.

# HiGHS drops entries this small; dropping them first keeps prices in step with its rows.
const TINY = 1.0e-9
const MOST_NEIGHBOURS = 6
const LEAST_PIVOT = 0.25 # As a share of its row. Only negative reactances bring it below a half.

"""
A period gets angles once it lacks `limits` limits, and as dense rows they would have `entries` entries
for each bus and line of the grid. Below either, angles cost more than they save.
"""
@kwdef struct AngleRule
    limits::Int = 150
    entries::Float64 = 5.0
    # These leave about one angle in ten, which halves a solve. More lengthen the rows as much.
    passes::Int = 6
end

"""
`weights' * injection + terms' * angles` is each line's flow, and then a 0 for each angle kept. With no
angle kept, the weights are distribution factors.
"""
struct Reduction
    weights::Sparse
    terms::Sparse
    idle::Vector{Float64} # What phase shifts add to each line's flow.
end

"Kron reduction. `incidence` is by bus and line, and `free` are the buses that are no reference."
function reduce_network(
    incidence::Sparse,
    susceptance::Vector{Float64},
    free::Vector{Int},
    passes::Int,
)
    buses, lines = size(incidence)
    flows = incidence * spdiagm(susceptance)
    terms = hcat(flows, -(flows * copy(incidence'))[:, free])[free, :]
    weights = sparse(free, lines .+ collect(eachindex(free)), 1.0, buses, size(terms, 2))
    for _ in 1:passes
        balances = terms[:, (lines + 1):end]
        is_leaving = leaving_buses(balances)
        leaving, staying = findall(is_leaving), findall(.!is_leaving)
        pivots, others = lines .+ leaving, [1:lines; lines .+ staying]
        inverses = Float64[1 / balances[bus, bus] for bus in leaving]
        multiples = spdiagm(inverses) * terms[:, others][leaving, :]
        weights = droptol!(weights[:, others] - weights[:, pivots] * multiples, TINY)
        terms = droptol!(terms[:, others] - terms[:, pivots] * multiples, TINY)[staying, :]
    end
    return weights, terms
end

"Buses with few neighbours. None is next to another, so all can be eliminated at once."
function leaving_buses(balances::Sparse)
    neighbours = diff(balances.colptr) .- 1
    possible, leaving = neighbours .<= MOST_NEIGHBOURS, falses(length(neighbours))
    for bus in sortperm(neighbours)
        possible[bus] || continue
        entries = nzrange(balances, bus)
        total = sum(abs, nonzeros(balances)[entries])
        abs(balances[bus, bus]) > LEAST_PIVOT * total || continue
        leaving[bus] = true
        possible[rowvals(balances)[entries]] .= false
    end
    return leaving
end
