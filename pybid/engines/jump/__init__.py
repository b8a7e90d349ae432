"""The Julia engine: passes arrays to the JuMP models in julia/. Only `runtime` starts Julia."""
