"A sparse LU factorisation, unpacked: UMFPACK's own solve refines each answer, at several times the cost."
struct Factors
    lower::Sparse
    upper::Sparse
    rows::Vector{Int}
    columns::Vector{Int}
    scale::Vector{Float64}
end

function Factors(matrix::Sparse)
    factors = lu(matrix; check = false)
    if !issuccess(factors)
        throw(SolveError(
            "lines.csv, column reactance: reactances of opposite sign cancel, so flows are " *
                "undefined. Change or merge the lines that cancel.",
        ))
    end
    return Factors(factors.L, factors.U, factors.p, factors.q, factors.Rs)
end

function solve(factors::Factors, right::Vector{Float64})
    permuted = (factors.scale .* right)[factors.rows]
    ldiv!(LowerTriangular(factors.lower), permuted)
    ldiv!(UpperTriangular(factors.upper), permuted)
    answer = similar(permuted)
    answer[factors.columns] = permuted
    return answer
end

"The DC network: one factorisation that gives flows and distribution factors."
mutable struct Network
    lines::Vector{Line}
    island::Vector{Int}
    references::Vector{Int} # Each island's first bus.
    factors::Factors
    shift_injection::Vector{Float64} # Drives the same angles as the phase shifts do.
    distribution::Dict{Int, Vector{Float64}}
    rule::AngleRule
    reduction::Union{Nothing, Reduction}
end

function incidence_matrix(lines::Vector{Line}, buses::Int)
    ends = Int[[line.from_bus for line in lines]; [line.to_bus for line in lines]]
    signs = repeat([1.0, -1.0]; inner = length(lines))
    return sparse(ends, repeat(1:length(lines), 2), signs, buses, length(lines))
end

function Network(data::MarketData, rule::AngleRule = AngleRule())
    lines, buses = data.lines, bus_count(data)
    incidence = incidence_matrix(lines, buses)
    island, references = find_islands(lines, buses)
    susceptance = Float64[line.susceptance for line in lines]
    grounded = incidence * spdiagm(susceptance) * copy(incidence')
    is_reference = falses(buses)
    is_reference[references] .= true
    free = spdiagm(1.0 .- is_reference)
    factors = Factors(dropzeros(free * grounded * free + spdiagm(1.0 .* is_reference)))
    shifts = incidence * Float64[line.susceptance * line.phase_shift for line in lines]
    known = Dict{Int, Vector{Float64}}()
    return Network(lines, island, references, factors, shifts, known, rule, nothing)
end

"Susceptances for angles in units that make a typical one 1; radians would make it thousands."
function scaled_susceptances(network::Network)
    susceptance = Float64[line.susceptance for line in network.lines]
    isempty(susceptance) && return susceptance
    return susceptance / sort!(abs.(susceptance))[cld(length(susceptance), 2)]
end

function reduction(network::Network)
    if network.reduction === nothing
        buses = length(network.island)
        weights, terms = reduce_network(
            incidence_matrix(network.lines, buses),
            scaled_susceptances(network),
            setdiff(1:buses, network.references),
            network.rule.passes,
        )
        idle = vec(line_flows(network, zeros(buses, 1)))
        network.reduction = Reduction(weights, terms, idle)
    end
    return network.reduction::Reduction
end

function find_islands(lines::Vector{Line}, buses::Int)
    neighbours = [Int[] for _ in 1:buses]
    for line in lines
        push!(neighbours[line.from_bus], line.to_bus)
        push!(neighbours[line.to_bus], line.from_bus)
    end
    island, references = zeros(Int, buses), Int[]
    for start in 1:buses
        island[start] == 0 || continue
        push!(references, start)
        waiting = [start]
        while !isempty(waiting)
            bus = pop!(waiting)
            island[bus] == 0 || continue
            island[bus] = length(references)
            append!(waiting, neighbours[bus])
        end
    end
    return island, references
end

"Overwrites `injection`. Each island's reference bus takes up any imbalance."
function angles!(injection::Vector{Float64}, network::Network)
    injection[network.references] .= 0.0
    return solve(network.factors, injection)
end

"Flows by line and period, from injections by bus and period."
function line_flows(network::Network, injection::Matrix{Float64})
    flows = zeros(length(network.lines), size(injection, 2))
    for period in axes(injection, 2)
        angle = angles!(injection[:, period] + network.shift_injection, network)
        for (position, line) in enumerate(network.lines)
            difference = angle[line.from_bus] - angle[line.to_bus] - line.phase_shift
            flows[position, period] = line.susceptance * difference
        end
    end
    return flows
end

"A line's flow per MW injected at each bus."
function distribution(network::Network, position::Int)
    return get!(network.distribution, position) do
        line, transfer = network.lines[position], zeros(length(network.island))
        transfer[line.from_bus] += line.susceptance
        transfer[line.to_bus] -= line.susceptance
        return [abs(factor) > TINY ? factor : 0.0 for factor in angles!(transfer, network)]
    end
end

"A line's flow when nothing is injected, which phase shifts alone drive."
function idle_flow(network::Network, position::Int)
    line = network.lines[position]
    driven = dot(distribution(network, position), network.shift_injection)
    return driven - line.susceptance * line.phase_shift
end
