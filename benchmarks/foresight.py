"""What limited foresight costs, in money and in CPU time: python -m benchmarks.foresight [ENGINE]."""

import sys
import time

import pybid

CASES = {"rts": 20, "rts-storage": 20, "texas": 3}  # With how many scenarios.
LOOKAHEADS = (None, 0, 2)


def main(engine: str) -> None:
    pybid.myopic_dispatch(pybid.example("battery"), real_time_lookahead=0, engine=engine)  # Julia compiles.
    print(
        "| Case | Scenarios | Look-ahead | Cost | CPU s | Times full foresight's |\n|---|---|---|---|---|---|"
    )
    for name, count in CASES.items():
        case, seconds = pybid.example(name).select(scenarios=slice(count)), {}
        for lookahead in LOOKAHEADS:
            began = time.process_time()
            outcome = pybid.myopic_dispatch(
                case, real_time_lookahead=lookahead, engine=engine, progress=False
            )
            seconds[lookahead] = taken = time.process_time() - began
            sight = "full" if lookahead is None else lookahead
            figures = f"{outcome.cost:,.0f} | {taken:.1f} | {taken / seconds[None]:.1f}"
            print(f"| {name} | {count} | {sight} | {figures} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else "python")
