# One file for each kind of device, as in pybid/devices.
include("units.jl")
include("renewables.jl")
include("links.jl")
include("storage.jl")
include("flexible_loads.jl")
include("reserves.jl")
