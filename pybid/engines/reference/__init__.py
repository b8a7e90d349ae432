"""The pure-Python engine, on scipy.sparse and highspy: the reference for the JuMP engine."""
