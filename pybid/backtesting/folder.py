"""The files in a backtest's folder, and the lock on it."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from datetime import date
from pathlib import Path
from typing import Any

from pybid.backtesting.conditions import saved_conditions
from pybid.backtesting.day import Record
from pybid.errors import InputError
from pybid.files import check_destination
from pybid.files.locking import locked
from pybid.files.ownership import Kind
from pybid.files.staging import recover
from pybid.files.versioned import RUN_AGAIN, own_json, read_json
from pybid.files.writing import made_folders

FORMAT = 2
MANIFEST = "backtest.json"
DAY_FOLDER = "days"
TABLE_FILES = ("days.csv", "savings.csv", "failures.csv")
LOCK = ".pybid-backtest.lock"
_MANIFEST_KEYS = {"inputs": dict, "finished": list, "unfinished": dict}
_DAY_KEYS = {"inputs": dict, "history": str, "strategies": dict}
_REDO = "Delete the file, and run the backtest again to redo that day."
_BUSY = "another backtest is running here. Wait for it to end, or choose another folder."


@contextmanager
def holding(folder: Path) -> Iterator[None]:
    """Keep other backtests out of `folder`."""
    check_destination(folder, [MANIFEST], overwrite=True)
    with ExitStack() as stack:
        with made_folders(folder):
            stack.enter_context(locked(folder / LOCK, 0, _BUSY))
        yield


def format_of(inputs: dict[str, Any]) -> int:
    """The oldest that holds the backtest. An earlier release would resume it under other rules."""
    return FORMAT if saved_conditions(inputs).stated() or inputs.keys() & {"scenario_method", "window"} else 1


def day_file(day: str) -> str:
    return f"{DAY_FOLDER}/{day}.json"


def saved_days(folder: Path) -> list[str]:
    """The days that have a file, whoever wrote it."""
    return sorted(path.stem for path in (folder / DAY_FOLDER).glob("????-??-??.json"))


def own_days(folder: Path) -> list[str]:
    return [day for day in saved_days(folder) if own_json(folder / day_file(day), FORMAT, _DAY_KEYS)]


def saved_inputs(folder: Path) -> dict[str, Any] | None:
    """Those of the backtest that is in `folder`, if there is one."""
    recover(folder)
    files = [(folder / day_file(day), _DAY_KEYS) for day in saved_days(folder)]
    saved = (own_json(path, FORMAT, keys) for path, keys in [*files, (folder / MANIFEST, _MANIFEST_KEYS)])
    return next((each["inputs"] for each in saved if each), None)


def read_manifest(folder: Path) -> dict[str, Any]:
    recover(folder)
    manifest = read_json(folder / MANIFEST, FORMAT, _MANIFEST_KEYS)
    try:
        for day in (*manifest["finished"], *manifest["unfinished"]):
            date.fromisoformat(day)
        str.lower(manifest["inputs"]["strategies"][0])
        saved_conditions(manifest["inputs"]).describe()
    except (LookupError, TypeError, ValueError):
        raise InputError(f"{folder / MANIFEST}: its days or strategies are damaged. {RUN_AGAIN}") from None
    return manifest


def read_saved_day(folder: Path, day: str) -> Record:
    saved = read_json(folder / day_file(day), FORMAT, _DAY_KEYS, _REDO)
    try:
        for name in saved["inputs"]["strategies"]:
            float(saved["strategies"][name]["figures"]["cost"])
            dict(saved["strategies"][name]["bids"])
            if saved["inputs"].get("carry"):
                float(saved["strategies"][name]["figures"]["energy_drawn"])
                for state in ("planned", "real"):
                    list(saved["strategies"][name]["states"][state]["generators"]["output"])
    except (LookupError, TypeError, ValueError, OverflowError):
        raise InputError(f"{folder / day_file(day)}: its strategies are damaged. {_REDO}") from None
    return saved


def _overview_files(folder: Path) -> list[str]:
    if own_json(folder / MANIFEST, FORMAT, _MANIFEST_KEYS):
        return [MANIFEST, *TABLE_FILES]
    return list(TABLE_FILES) if own_days(folder) else []


SAVED_BACKTEST = Kind("backtest", _overview_files, signed=lambda folder: map(day_file, own_days(folder)))
