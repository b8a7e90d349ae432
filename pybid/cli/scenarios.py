"""`pybid scenarios`."""

import argparse
from inspect import signature
from pathlib import Path
from typing import Any

from pybid.case import EXAMPLES, Case
from pybid.case.case import describe, write_case
from pybid.case.schema import REPORT_FILE
from pybid.cli import arguments
from pybid.cli.histories import FILE_FLAGS, add_drawing, add_history, drawing, load_history
from pybid.cli.saving import check_case_folder
from pybid.errors import InputError
from pybid.files.decoding import read_text
from pybid.scenarios import (
    add_actuals,
    add_pgscen_scenarios,
    add_scenarios,
    assume_scenarios,
    reduce_scenarios,
    scale_renewables,
)
from pybid.scenarios.generation import DEFAULT_METHOD, METHODS

_HISTORY_FLAGS = (
    "forecasts",
    "actuals",
    "period_minutes",
    "count",
    "seed",
    "method",
    "as_happened",
    *FILE_FLAGS,
)
_ASSUMPTIONS = {
    "wind_error": "standard deviation of a wind plant's error, as a share of its capacity",
    "solar_error": "the same, for a solar plant",
    "load_error": "the same for each load, as a share of its forecast; 0 keeps demand certain",
    "time_correlation": "between a site's errors one hour apart",
    "site_correlation": "between the errors of two wind plants, two solar plants or two loads",
}


def register(commands: arguments.Commands) -> None:
    summary = "give a case scenarios from a history, assumed errors or PGscen; reduce them; or scale them"
    order = "Steps can be combined: scenarios are made first, then reduced, then scaled. CASE stays as it is."
    parser = commands.add_parser("scenarios", help=summary, description=summary, epilog=order)
    add = parser.add_argument
    add("case", metavar="CASE", help=f"a case's folder or workbook, or an example: {', '.join(EXAMPLES)}")
    add_history(parser)
    add("--pgscen", metavar="FOLDER", help="take the scenarios that PGscen wrote here instead")
    add("--day", metavar="YYYY-MM-DD", help="the day to bid for")
    add_drawing(parser)
    add("--method", choices=METHODS, help=f"how to draw from a history (default: {DEFAULT_METHOD})")
    add("--as-happened", action="store_true", default=None, help="make the day's actuals the only scenario")
    add("--reduce", type=int, metavar="N", help="keep N scenarios, with probabilities")
    scaling = parser.add_mutually_exclusive_group().add_argument
    scaling("--renewable-share", type=float, metavar="X", help="scale renewables to this share of demand")
    scaling("--renewable-factor", type=float, metavar="X", help="scale renewables by this factor")
    arguments.add_output(parser, "save the new case here", required=True)
    _add_assumptions(parser)
    parser.set_defaults(run=run, periods=None, scenarios=None)


def _add_assumptions(parser: argparse.ArgumentParser) -> None:
    about = "Errors are drawn around the case's own forecast, or around --forecasts for --day."
    add = parser.add_argument_group("scenarios without a history", about).add_argument
    add("--assume", action="store_true", default=None, help="draw assumed errors; each flag below implies it")
    defaults = signature(assume_scenarios).parameters
    for name, meaning in _ASSUMPTIONS.items():
        add(_flag(name), type=float, metavar="X", help=f"{meaning} (default: {defaults[name].default:g})")
    add("--solar", metavar="LIST", help="the solar plants, or none (default: told by their names and nights)")


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _assumptions(options: argparse.Namespace) -> dict[str, Any]:
    return {name: value for name in (*_ASSUMPTIONS, "solar") if (value := getattr(options, name)) is not None}


def run(options: argparse.Namespace) -> int:
    _check_flags(options)
    check_case_folder(options, options.case, *options.forecasts or (), *options.actuals or ())
    case = _with_scenarios(arguments.load_case(options)[0], options)
    if options.reduce is not None:
        case = reduce_scenarios(case, options.reduce)
    if options.renewable_share is not None or options.renewable_factor is not None:
        before = case.renewables["capacity"].sum()
        case = scale_renewables(case, options.renewable_share, factor=options.renewable_factor)
        print(f"Renewables were scaled by {case.renewables['capacity'].sum() / (before or 1):.12g}.")
    report = Path(options.case).expanduser() / REPORT_FILE
    write_case(
        case, options.out, {REPORT_FILE: read_text(report)} if report.is_file() else {}, options.overwrite
    )
    print(f"{describe(case)}\nSaved in {options.out}")
    return 0


def _check_flags(options: argparse.Namespace) -> None:
    """A flag that would have no effect is a mistake."""
    given = {name for name, value in vars(options).items() if value is not None}
    history = [_flag(name) for name in _HISTORY_FLAGS if name in given]
    if options.assume or _assumptions(options):
        if others := [
            _flag(name) for name in ("actuals", "as_happened", "method", "pgscen") if name in given
        ]:
            raise InputError(f"Assumed scenarios need no history. Leave out {', '.join(others)}.")
        dated = given & {*_HISTORY_FLAGS, "day", "timezone"} - {"count", "seed"}
        if dated and (missing := [_flag(name) for name in ("forecasts", "day") if name not in given]):
            raise InputError(f"Assumed scenarios around a file's forecast also need {', '.join(missing)}.")
    elif options.pgscen is not None:
        if history:
            raise InputError(f"--pgscen brings its own scenarios. Leave out {', '.join(history)}.")
    elif history or given & {"day", "timezone"}:
        if missing := [f"--{name}" for name in ("forecasts", "actuals", "day") if name not in given]:
            hint = "" if options.actuals else " If there is no history, give --assume."
            raise InputError(f"Scenarios from a history also need {', '.join(missing)}.{hint}")
        if options.as_happened and drawing(options):
            raise InputError("--as-happened draws nothing. Leave out --count and --seed.")
        if options.as_happened and options.method:
            raise InputError("--as-happened draws nothing. Leave out --method.")
    elif not given & {"reduce", "renewable_share", "renewable_factor"}:
        raise InputError(
            "Give --forecasts, --actuals and --day; or --assume, --pgscen, --reduce or --renewable-share."
        )


def _with_scenarios(case: Case, options: argparse.Namespace) -> Case:
    if options.pgscen is not None:
        return add_pgscen_scenarios(case, options.pgscen, options.day, timezone=options.timezone)
    if options.assume or _assumptions(options):
        if options.forecasts is not None:
            case = _with_forecast(case, options)
        return assume_scenarios(case, **drawing(options), **_assumptions(options))
    if options.forecasts is None:
        return case
    history = load_history(options)
    if options.as_happened:
        return add_actuals(case, history, options.day)
    return add_scenarios(
        case, history, options.day, **drawing(options), method=options.method or DEFAULT_METHOD
    )


def _with_forecast(case: Case, options: argparse.Namespace) -> Case:
    """A day that turns out as forecast has that forecast as its only scenario."""
    alike = {
        name: [text.removeprefix("forecasts:") for text in vars(options)[name] or ()] for name in FILE_FLAGS
    }
    history = load_history(argparse.Namespace(**vars(options) | alike | {"actuals": options.forecasts}))
    return add_actuals(case, history, options.day)
