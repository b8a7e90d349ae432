"""`pybid scenarios`."""

import argparse
from pathlib import Path

from pybid.case import EXAMPLES, Case
from pybid.case.case import describe, write_case
from pybid.case.schema import REPORT_FILE
from pybid.cli import arguments
from pybid.cli.histories import add_drawing, add_history, drawing, load_history
from pybid.cli.saving import check_case_folder
from pybid.errors import InputError
from pybid.files.decoding import read_text
from pybid.scenarios import (
    add_actuals,
    add_pgscen_scenarios,
    add_scenarios,
    reduce_scenarios,
    scale_renewables,
)

_HISTORY_FLAGS = ("forecasts", "actuals", "period_minutes", "count", "seed", "as_happened")


def register(commands: arguments.Commands) -> None:
    summary = "give a case scenarios from a history or from PGscen, reduce them, or scale renewables"
    parser = commands.add_parser("scenarios", help=summary, description=summary)
    add = parser.add_argument
    add("case", metavar="CASE", help=f"a case's folder or workbook, or an example: {', '.join(EXAMPLES)}")
    add_history(parser)
    add("--pgscen", metavar="FOLDER", help="take the scenarios that PGscen wrote here instead")
    add("--day", metavar="YYYY-MM-DD", help="the day to bid for")
    add_drawing(parser)
    add("--as-happened", action="store_true", default=None, help="make the day's actuals the only scenario")
    add("--reduce", type=int, metavar="N", help="keep N scenarios, with probabilities")
    scaling = parser.add_mutually_exclusive_group().add_argument
    scaling("--renewable-share", type=float, metavar="X", help="scale renewables to this share of demand")
    scaling("--renewable-factor", type=float, metavar="X", help="scale renewables by this factor")
    arguments.add_output(parser, "save the new case here", required=True)
    parser.set_defaults(run=run, periods=None, scenarios=None)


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
    history = [f"--{name.replace('_', '-')}" for name in _HISTORY_FLAGS if name in given]
    if options.pgscen is not None:
        if history:
            raise InputError(f"--pgscen brings its own scenarios. Leave out {', '.join(history)}.")
    elif history or given & {"day", "timezone"}:
        if missing := [f"--{name}" for name in ("forecasts", "actuals", "day") if name not in given]:
            raise InputError(f"Scenarios from a history also need {', '.join(missing)}.")
        if options.as_happened and drawing(options):
            raise InputError("--as-happened draws nothing. Leave out --count and --seed.")
    elif not given & {"reduce", "renewable_share", "renewable_factor"}:
        raise InputError("Give --forecasts, --actuals and --day; or --pgscen, --reduce or --renewable-share.")


def _with_scenarios(case: Case, options: argparse.Namespace) -> Case:
    if options.pgscen is not None:
        return add_pgscen_scenarios(case, options.pgscen, options.day, timezone=options.timezone)
    if options.forecasts is None:
        return case
    history = load_history(options)
    if options.as_happened:
        return add_actuals(case, history, options.day)
    return add_scenarios(case, history, options.day, **drawing(options))
