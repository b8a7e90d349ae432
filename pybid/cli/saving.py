"""Checks where a command is to write before it runs, and writes there afterwards."""

import argparse
from pathlib import Path
from typing import Any

from pybid.errors import InputError
from pybid.files import check_destination
from pybid.reporting.writing import check_report_file, write_report
from pybid.results.outcome import TABLES, Outcome
from pybid.results.writing import result_files

REPORT = "report.html"


def add_report(parser: argparse.ArgumentParser) -> None:
    meaning = f"write one HTML page with tables and plots (default: {REPORT}, in DIR if there is one)"
    parser.add_argument("--report", nargs="?", const="", metavar="FILE", help=meaning)


def check_report(options: argparse.Namespace, overwrite: bool) -> None:
    if (path := _report_file(options)) is not None:
        check_report_file(path, overwrite)


def report_is_in_out(options: argparse.Namespace) -> bool:
    path = _report_file(options)
    return None not in (path, options.out) and path == options.out / REPORT


def save_report(result: Any, options: argparse.Namespace, overwrite: bool) -> None:
    if (path := _report_file(options)) is not None:
        write_report(result, path, overwrite=overwrite)
        print(f"The report is {path}")


def check_result_folder(options: argparse.Namespace, *inputs: str | None) -> None:
    """Fail before a long run, not after it. Saving must never replace the run's own input."""
    check_report(options, options.overwrite)
    if options.out is None:
        return
    names = result_files(options.out, TABLES)
    targets = {(options.out / name).resolve() for name in names}
    for source in filter(None, (options.case, *inputs)):
        path = Path(source).expanduser().resolve()
        if path in targets or any(target.parent == path != options.out.resolve() for target in targets):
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
