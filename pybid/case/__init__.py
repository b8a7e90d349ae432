"""Cases: reading, checking, selecting and writing them."""

from pybid.case.bundled import EXAMPLES, example
from pybid.case.case import Case, read_case

__all__ = ["EXAMPLES", "Case", "example", "read_case"]
