"""The public function. It loads Matplotlib only when it is called."""

import os

import pandas as pd

from pybid.analysis.incentive_result import Incentives
from pybid.analysis.ranking import is_scores
from pybid.backtesting.result import Backtest
from pybid.errors import InputError
from pybid.files import write_files
from pybid.reporting.destination import check_report_file
from pybid.results.outcome import Outcome


def write_report(
    result: Outcome | Backtest | Incentives | pd.DataFrame,
    file: str | os.PathLike[str],
    *,
    overwrite: bool = False,
) -> None:
    """Save a result, a backtest, incentives, a sweep or scores as one HTML page that needs no other file."""
    from pybid.reporting.contents import report_page

    sweep = isinstance(result, pd.DataFrame) and result.index.names == ["price", "dispatch"]
    if not (sweep or is_scores(result) or isinstance(result, Outcome | Backtest | Incentives)):
        raise InputError(
            "result: give an Outcome, a BidResult, a Backtest, Incentives, or the table of sweep_prices, "
            "or the whole table that score_bids returned."
        )
    path = check_report_file(file, overwrite)
    write_files(path.parent, {path.name: report_page(result)}, overwrite=overwrite)
