# One file for each kind of device, as in pybid/devices.
include("units.jl")
include("renewables.jl")
include("links.jl")
include("reserves.jl")
