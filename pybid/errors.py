"""The exceptions and the warning that pybid raises, whichever engine runs."""

from collections.abc import Iterable


class PybidError(Exception):
    """Base of every error that pybid raises on purpose."""


class InputError(PybidError, ValueError):
    """A case, bids or an option cannot be used. `problems` has one line for each thing to fix."""

    def __init__(self, problems: str | Iterable[str]) -> None:
        self.problems = (problems,) if isinstance(problems, str) else tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        if len(self.problems) == 1:
            return self.problems[0]
        return "\n  - ".join([f"{len(self.problems)} problems in the input:", *self.problems])


class SolveError(PybidError):
    """HiGHS did not reach an optimum."""


class InfeasibleError(SolveError):
    """No dispatch meets every limit."""


class EngineError(PybidError):
    """The engine or cluster that was asked for is not set up, cannot start, or does not answer."""


class PybidWarning(UserWarning):
    """A result is valid but needs the user's attention."""
