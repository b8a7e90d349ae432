"""
Day-ahead and real-time electricity markets in JuMP, and the bids for wind and solar that minimise
their expected cost. Equation numbers are those of Zhao, Delikaraoglou, Dvorkin, Lamadrid and
Botterud, "Optimizing Bidding Curves for Renewable Energy in Two-Settlement Electricity Markets".

Make a [`Case`](@ref), then call [`clear_markets`](@ref), [`stochastic_dispatch`](@ref) or
[`mccormick_bids`](@ref). What is not exported serves the Python package and may change.
"""
module PyBid

import HiGHS
import PrecompileTools

using JuMP
using LinearAlgebra
using SparseArrays

export Bids, Case, Generator, Line, Renewable
export clear_markets, mccormick_bids, myopic_bids, stochastic_dispatch
export InfeasibleError, SolveError

const Sparse = SparseMatrixCSC{Float64, Int}

include("errors.jl")
include("case.jl")
include("market_data.jl")
include("validation.jl")
include("reduction.jl")
include("network.jl")
include("linear_program.jl")

# The paper's equations, as JuMP models.
include("model/market.jl")
include("devices/trading.jl")
include("devices/devices.jl")
include("model/blocks.jl")
include("model/angle_network.jl")
include("model/bid_limits.jl")
include("model/mccormick.jl")

# Keeping a model alive in HiGHS.
include("solve/solver.jl")
include("solve/edits.jl")
include("solve/memory.jl")
include("solve/parametric.jl")
include("solve/lazy_grid.jl")
include("solve/grid_angles.jl")
include("solve/grid_search.jl")
include("solve/lazy_moves.jl")

# The three models that pybid's methods use.
include("engine/engine.jl")
include("engine/day_ahead_market.jl")
include("engine/real_time_market.jl")
include("engine/commitments.jl")
include("engine/planner.jl")

include("markets.jl")
include("precompile.jl")

end
