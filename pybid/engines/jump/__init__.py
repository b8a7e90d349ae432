"""The Julia engine: passes arrays to the JuMP models in julia/. Only `runtime` starts Julia.

pybid/engines/protocol.py says what an engine must offer. JuMP builds each model once. Its matrix then goes to
HiGHS's C interface, which edits bounds in bulk and gives access to the basis. The line limits, shedding
columns, real-time moves and cuts that enter during a run are added there. In julia/src:

- devices/ has each device's part of the paper's (1) and (3), each constraint under its number.
- model/ has named variables and limits (market.jl), a market from its devices (blocks.jl), nodal balance and
  line limits (angle_network.jl), and the dual, strong duality and the envelopes (mccormick.jl).
- solve/ keeps LPs alive, and adds line limits as they bind and real-time moves as they pay.
- engine/ has the protocol's three models, and the limits and MILP of a market's commitment.

At run time:

- Julia starts on the first run that uses it, once per process, and so once per worker in every call. A
  result's `seconds` and the time limit leave out that start, but include code that is compiled on first use.
- Each set-up is first tried in another process, and the outcome is recorded in the user's cache folder. After
  a failure "auto" takes Python with a warning, which PYBID_ENGINE=python silences. `pybid julia install`,
  `pybid julia status` and engine="julia" try again.
- Julia gets one thread, whatever JULIA_NUM_THREADS says, unless PYTHON_JULIACALL_THREADS asks for more.
- A finished run's models are freed when Julia next collects garbage, which is forced after every 500,000 new
  columns.
- `InfeasibleError` and `SolveError` are raised as on the Python engine. Any other exception from Julia code
  is an `EngineError`.

A test that takes the `engine` fixture runs on both engines; in all others "auto" means Python. Tests that
need Julia skip without it, unless PYBID_REQUIRE_JULIA=1. `.ci/run` lints and checks the format with fatou.
"""
