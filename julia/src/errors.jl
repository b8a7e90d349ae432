"No dispatch meets every limit."
struct InfeasibleError <: Exception
    message::String
end

"HiGHS did not reach an optimum, or the network has no power flow."
struct SolveError <: Exception
    message::String
end

"The engine's `should_stop` said so. Every model can be solved again afterwards."
struct Stopped <: Exception end

Base.showerror(io::IO, failure::Union{InfeasibleError, SolveError}) = print(
    io,
    failure.message,
)
