using JuMP
using PyBid
using Test

include("cases.jl")

@testset "PyBid" begin
    include("validation.jl")
    include("network.jl")
    include("duality.jl")
    include("solver.jl")
    include("parametric.jl")
    include("names.jl")
    include("markets.jl")
    include("moves.jl")
    include("commitments.jl")
end
