"""`pybid score`."""

import argparse

from pybid.analysis.monitoring import MISSING, score_bids
from pybid.analysis.ranking import DISPLACED, FIRST_ROWS, NO_PROOF, Ranking
from pybid.cli import arguments, batching, saving
from pybid.files.display import Summary
from pybid.files.ownership import Kind
from pybid.files.problems import warn
from pybid.files.text import counted
from pybid.files.versioned import json_text, own_json
from pybid.files.writing import Item
from pybid.results.reading import read_result

FORMAT = 1
TABLE, PLANTS, MANIFEST = FILES = ["scores.csv", "scores_by_plant.csv", "scores.json"]
SAVED_SCORES = Kind(
    "scoring", lambda folder: FILES if own_json(folder / MANIFEST, FORMAT, {"added_cost": float}) else []
)
KEY = "Above and below compare what clears with the benchmark. Short is producing less than cleared."


def register(commands: arguments.Commands) -> None:
    summary = "score submitted bids against a benchmark, and rank the plants by the cost that they add"
    parser = commands.add_parser("score", help=summary, description=summary, epilog=NO_PROOF)
    parser.add_argument(
        "result", metavar="RESULT", help="the benchmark: a folder from `pybid optimize --out`"
    )
    parser.add_argument(
        "bids",
        metavar="BIDS",
        nargs="+",
        help="CSV files or workbooks laid out like bids.csv or submission.csv, or folders of them",
    )
    parser.add_argument(
        "--missing",
        choices=list(MISSING),
        default="error",
        help="what stands in where a plant has no bid for a period; default: error, which names them",
    )
    arguments.add_solving(parser, f"{TABLE} and {PLANTS}")
    saving.add_report(parser)
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> int:
    benchmark = read_result(options.result)
    saving.check_folder(options, SAVED_SCORES, FILES, options.result, *options.bids)
    saving.check_report(options)
    with batching.executor(options) as executor:
        scores = score_bids(
            benchmark,
            options.bids,
            missing=options.missing,
            engine=options.engine,
            workers=options.workers,
            executor=executor,
        )
    ranking = Ranking(scores)
    for note in ranking.basis["notes"]:
        warn(note)  # Those that reading gave already are not shown again.
    print(_summary(ranking).text())
    if options.out is not None:
        basis = {name: value for name, value in ranking.basis.items() if name != "notice"}
        manifest = json_text({"format": FORMAT, "benchmark": options.result, **basis}, indent=2)
        files: dict[str, Item] = {TABLE: scores, PLANTS: ranking.plants, MANIFEST: manifest}
        SAVED_SCORES.save(options.out, files, overwrite=options.overwrite)
        print(f"Saved in {options.out}")
    saving.save_report(scores, options, options.overwrite)
    return 0


def _summary(ranking: Ranking) -> Summary:
    shown, rest = ranking.shown(FIRST_ROWS).reset_index(), ranking.plants["cost"].iloc[FIRST_ROWS:]
    notes = []
    if len(rest):
        notes.append(
            f"Not shown: {counted(len(rest), 'more plant')}, with {rest.sum():z,.2f} in all. "
            "--out and --report list them."
        )
    notes += [KEY, DISPLACED] if "displaced" in shown else [KEY]
    rows = [list(shown.columns), *shown.to_numpy().tolist()]
    return Summary(ranking.total(), rows, [*notes, *ranking.findings(1), NO_PROOF])
