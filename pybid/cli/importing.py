"""`pybid import`."""

import argparse

from pybid.case.schema import REPORT_FILE
from pybid.cli import arguments
from pybid.cli.histories import add_drawing, drawing
from pybid.cli.saving import check_case_folder
from pybid.importers import Imported, import_matpower, import_pypsa, import_rts_gmlc
from pybid.importers.curves import COST_STEPS
from pybid.importers.matpower.network import GROUPS


def register(commands: arguments.Commands) -> None:
    summary = "make a case from a grid in another format"
    parser = commands.add_parser("import", help=summary, description=summary)
    formats = parser.add_subparsers(title="formats", metavar="FORMAT", required=True)
    matpower = formats.add_parser("matpower", help="a MATPOWER .m file")
    matpower.add_argument("source", metavar="FILE", help="the case file, in format version 1 or 2")
    matpower.add_argument("--must-run", action="store_true", help="keep every unit on, as an OPF does")
    matpower.add_argument(
        "--loads",
        choices=GROUPS,
        default="bus",
        help="what demand's columns, and so a history's, are; areas are area1 and so on (default: bus)",
    )
    matpower.add_argument(
        "--cost-steps",
        type=int,
        default=COST_STEPS,
        metavar="N",
        help="how many steps a quadratic cost becomes (default: %(default)s)",
    )
    rts = formats.add_parser("rts-gmlc", help="a day of RTS-GMLC, with scenarios")
    rts.add_argument(
        "source",
        metavar="FOLDER",
        nargs="?",
        help="the repository or its RTS_Data (default: the installed data)",
    )
    rts.add_argument("--day", required=True, metavar="YYYY-MM-DD", help="a day of 2020")
    add_drawing(rts)
    pypsa = formats.add_parser("pypsa", help="a file or folder that PyPSA saved")
    pypsa.add_argument("source", metavar="NETWORK", help="a netCDF or HDF5 file, or a folder of CSV files")
    for each in (matpower, pypsa):
        each.add_argument(
            "--renewables",
            metavar="LIST",
            help="the plants that bid: fuels or units such as wind,gen5, a CSV file, or none "
            "(default: wind and solar)",
        )
    for each, read in ((matpower, _matpower), (rts, _rts_gmlc), (pypsa, _pypsa)):
        each.add_argument("--units", metavar="UNITS.csv", help="ramps, costs and so on, by fuel or by unit")
        each.add_argument(
            "--value-of-lost-load",
            type=float,
            metavar="PRICE",
            help="cost of unserved demand per MWh (default: 1000, or well above the dearest unit's cost)",
        )
        each.add_argument(
            "--simple",
            action="store_true",
            help="make a case that solves faster: linear costs, and no links, storage, minimum times "
            "or reserves",
        )
        arguments.add_output(each, "save the case and the report here", required=True)
        each.set_defaults(run=run, read=read)


def run(options: argparse.Namespace) -> int:
    check_case_folder(options, options.source, options.units, getattr(options, "renewables", None))
    imported = options.read(options)
    imported.write(options.out, overwrite=options.overwrite)
    print(f"{imported}\nSaved in {options.out}. {REPORT_FILE} there lists every element.")
    return 0


def _matpower(options: argparse.Namespace) -> Imported:
    return import_matpower(
        options.source,
        must_run=options.must_run,
        renewables=options.renewables,
        units=options.units,
        loads=options.loads,
        cost_steps=options.cost_steps,
        simple=options.simple,
        value_of_lost_load=options.value_of_lost_load,
    )


def _rts_gmlc(options: argparse.Namespace) -> Imported:
    return import_rts_gmlc(
        options.source,
        day=options.day,
        units=options.units,
        value_of_lost_load=options.value_of_lost_load,
        simple=options.simple,
        **drawing(options),
    )


def _pypsa(options: argparse.Namespace) -> Imported:
    return import_pypsa(
        options.source,
        renewables=options.renewables,
        units=options.units,
        value_of_lost_load=options.value_of_lost_load,
        simple=options.simple,
    )
