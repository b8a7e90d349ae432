"""Checks where a command is to write before it runs, and writes there afterwards."""

import argparse
import os
from pathlib import Path
from typing import Any

from pybid.case.storage import replaced_files
from pybid.errors import InputError
from pybid.files import check_destination
from pybid.reporting.destination import OR_OVERWRITE, check_report_file, is_report
from pybid.reporting.writing import write_report
from pybid.results.outcome import TABLES, Outcome
from pybid.results.writing import VALIDATION, result_files

REPORT = "report.html"


def add_report(parser: argparse.ArgumentParser) -> None:
    meaning = f"write one HTML page with tables and plots (default: {REPORT}, in DIR if there is one)"
    parser.add_argument("--report", nargs="?", const="", metavar="FILE", help=meaning)


def check_report(options: argparse.Namespace, resumable: bool = False) -> bool:
    """Whether the report may replace a file. A backtest that resumes brings its own up to date."""
    path = _report_file(options)
    if path is None:
        return False
    replace = options.overwrite or (resumable and is_report(path, "Backtest"))
    # There, --overwrite would also delete the finished days.
    check_report_file(path, replace, "" if resumable else OR_OVERWRITE)
    return replace


def save_report(result: Any, options: argparse.Namespace, replace: bool) -> None:
    if options.overwrite and options.out is not None and is_report(options.out / REPORT):
        (options.out / REPORT).unlink()  # It shows the result that has just been replaced.
    if (path := _report_file(options)) is not None:
        write_report(result, path, overwrite=replace)
        print(f"The report is {path}")


def check_result_folder(options: argparse.Namespace, *inputs: str | None) -> None:
    """Fail before a long run, not after it. Saving must never replace the run's own input."""
    check_report(options)
    if options.out is None:
        return
    names = result_files(options.out, TABLES) + [VALIDATION] * getattr(options, "validate", False)
    targets = {(options.out / name).resolve() for name in names}
    for source in filter(None, (options.case, *inputs)):
        path = Path(source).expanduser().resolve()
        if path in targets or any(target.parent == path != options.out.resolve() for target in targets):
            raise InputError(f"--out {options.out}: would replace the input {source}. Choose another folder.")
    check_destination(options.out, dict.fromkeys(names), overwrite=options.overwrite)


def check_case_folder(options: argparse.Namespace, *inputs: str | None) -> None:
    """Saving a case must never replace the run's own input."""
    names = replaced_files(options.out)
    targets = {options.out.resolve(), *((options.out / name).resolve() for name in names)}
    for source in filter(None, inputs):
        if os.path.exists(path := Path(source).expanduser()) and path.resolve() in targets:
            raise InputError(f"--out {options.out}: would replace the input {source}. Choose another folder.")
    check_destination(options.out, names, overwrite=options.overwrite)


def save_result(result: Outcome, options: argparse.Namespace) -> None:
    try:
        if options.out is not None:
            result.write(options.out, overwrite=options.overwrite)
    finally:
        print(result)
    if options.out is not None:
        print(f"Saved in {options.out}")
    save_report(result, options, options.overwrite)


def _report_file(options: argparse.Namespace) -> Path | None:
    if options.report is None:
        return None
    return Path(options.report).expanduser() if options.report else (options.out or Path()) / REPORT
