import dataclasses
import io
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text
from pytest import approx

import pybid
from pybid import plots
from pybid.scenarios import read_history
from tests.support.histories import DAYS, wind_history

TWO_BUS = pybid.example("two-bus")
CURVE = pd.DataFrame(
    {"period": "1", "renewable": "wind", "segment": [1, 2, 3], "price": [0, 20, 45], "quantity": [20, 0, 10]}
)


@pytest.fixture
def ax():
    """Afterwards the figure must draw, and its axes must have units."""
    axes = Figure().subplots()
    yield axes
    axes.figure.savefig(io.BytesIO(), format="png", dpi=30)
    assert "(" in "".join(each.get_xlabel() + each.get_ylabel() for each in axes.figure.axes)


def line(ax, label):
    return next(line for line in ax.lines if line.get_label().startswith(label))


def steps(ax):
    return {patch.get_label(): patch.get_data().values[0] for patch in ax.patches}


def test_a_bid_curve_marks_forecast_cleared_quantity_and_price(ax):
    assert plots.bid_curves(pybid.clear_markets(TWO_BUS, CURVE), ax=ax) is ax
    curve, forecast, cleared, price = ax.lines
    assert curve.get_xydata()[1:-1].tolist() == [[0, 0], [20, 0], [20, 45], [30, 45]]
    assert (forecast.get_xdata()[0], *cleared.get_xydata()[0], price.get_ydata()[0]) == approx(
        (34, 20, 30, 30)
    )


def test_many_plants_give_few_curves(ax):
    outcome = pybid.myopic_dispatch(pybid.example("rts").select(slice(0, 2), [0]))
    plots.bid_curves(outcome, periods=[0, outcome.case.periods[1]], ax=ax)
    assert "2 of 4 plants" in ax.get_title("left")
    assert "2 of 4" in plots.bid_curves(outcome, periods=slice(0, 2), ax=ax).get_title("left")
    assert "01:00" in plots.bid_curves(outcome, 0, pd.Timestamp("2020-06-17 01:00"), ax=ax).get_title("left")
    with pytest.raises(pybid.InputError, match="8 curves cannot be told apart"):
        plots.bid_curves(outcome, range(4), [0, 1])
    with pytest.raises(pybid.InputError, match="Did you mean '309_WIND_1'"):
        plots.bid_curves(outcome, "309_WIND")


def test_a_label_is_not_read_as_mathematics(ax):
    name = r"_a $\nonsense$"
    case = TWO_BUS.replace(
        renewables=TWO_BUS.renewables.rename({"wind": name}),
        renewable_scenarios=TWO_BUS.renewable_scenarios.rename(columns={"wind": name}),
    )
    plots.bid_curves(pybid.myopic_dispatch(case), ax=ax)
    assert ax.get_legend().get_texts()[0].get_text() == r" _a \$\nonsense\$"


@pytest.mark.filterwarnings("error:Glyph")
@pytest.mark.parametrize("draw", [plots.bid_curves, plots.scenario_fan, plots.profits])
def test_letters_that_the_font_lacks_come_from_another(draw):
    name = "の"  # Not in DejaVu Sans, but in a font that Matplotlib brings.
    case = TWO_BUS.replace(
        renewables=TWO_BUS.renewables.rename({"wind": name}),
        renewable_scenarios=TWO_BUS.renewable_scenarios.rename(columns={"wind": name}),
    )
    outcome, figure = pybid.myopic_dispatch(case), Figure()
    draw(*[outcome] * (2 if draw is plots.profits else 1), ax=figure.subplots())
    figure.savefig(io.BytesIO(), format="png", dpi=30)
    text = next(text for text in figure.findobj(Text) if name in text.get_text())
    assert len(text.get_fontfamily()) == 2


def test_the_fan_shows_offer_and_cap(ax):
    plots.scenario_fan(pybid.clear_markets(TWO_BUS, CURVE), ax=ax)
    assert (steps(ax)["offered"], steps(ax)["cap"], line(ax, "scheduled").get_ydata()[0]) == approx(
        (30, 50, 20)
    )


def test_prices(ax):
    # Only the low scenario, of probability 0.4, has a price: g1's 40, or with myopic bids lost load's 200.
    plots.prices(pybid.clear_markets(TWO_BUS, CURVE), pybid.myopic_dispatch(TWO_BUS), ax=ax)
    expected = {"day-ahead": 30, "real time": 16, "day-ahead, myopic": 30, "real time, myopic": 80}
    assert steps(ax) == approx(expected)


def test_prices_part_across_a_full_line(ax):
    outcome = pybid.myopic_dispatch(TWO_BUS.replace(lines=TWO_BUS.lines.assign(capacity=30)))
    band = plots.prices(outcome, ax=ax).patches[-1].get_data()
    assert (band.baseline[0], band.values[0]) == approx((30, 200))


def test_profits(ax):
    outcome, myopic = pybid.clear_markets(TWO_BUS, CURVE), pybid.myopic_dispatch(TWO_BUS)
    (bar,) = plots.profits(outcome, myopic, ax=ax).patches
    assert bar.get_width() == approx((20 * 30 - 0.4 * 10 * 40) - (34 * 30 - 0.4 * 24 * 200))
    assert "myopic" in ax.get_xlabel()
    other = pybid.myopic_dispatch(pybid.example("rts").select([0], [0]))
    with pytest.raises(pybid.InputError, match="other periods or plants"):
        plots.profits(outcome, other)


def test_congestion(ax):
    outcome = pybid.myopic_dispatch(TWO_BUS)
    assert plots.congestion(outcome, ax=Figure().subplots()).get_title("left") == "No line reaches its limit"
    flows = {
        "day_ahead_flows": outcome.day_ahead_flows.assign(l1=100),
        "real_time_flows": outcome.real_time_flows.assign(l1=[-100, 99.9]),
    }
    plots.congestion(dataclasses.replace(outcome, **flows), ax=ax)
    assert ax.images[0].get_array().tolist() == [[0.6]]
    assert ax.lines[0].get_xydata().tolist() == [[0, 0]]


def test_cleared_quantities(ax):
    plots.cleared_quantities(pybid.clear_markets(TWO_BUS, CURVE), ax=ax)
    assert line(ax, "some scenario").get_xydata().tolist() == [approx([34, 20])]


def test_the_fan_weighs_scenarios(ax):
    case = TWO_BUS.replace(scenarios=TWO_BUS.scenarios.assign(probability=[0.8, 0.2]))
    plots.scenario_fan(case, ax=ax)
    *bands, mean = (patch.get_data() for patch in ax.patches)
    assert [(band.baseline[0], band.values[0]) for band in bands] == [(10, 50), (10, 50), (50, 50)]
    assert mean.values[0] == approx(42)


def test_the_fan_is_even(ax):
    case = pybid.example("rts").select(slice(7, 8), slice(0, 10))
    plots.scenario_fan(case, [0, 0], ax=ax)
    values, band = np.sort(case.renewable_scenarios.iloc[:, 0]), ax.patches[1].get_data()
    assert (band.baseline[0], band.values[0]) == approx((values[1], values[-2]))


def test_the_comparison(ax):
    plots.comparison(pybid.compare_dispatch(TWO_BUS), ax=ax)
    assert [bar.get_width() for bar in ax.patches] == approx([536, 336, 0])
    assert "37% of the possible saving" in ax.texts[1].get_text()


def test_convergence(ax):
    plots.convergence(pybid.optimize_bids(TWO_BUS), ax=ax)
    assert line(ax, "best").get_ydata()[[0, -1]] == approx([3720, 3520])
    assert line(ax, "lower").get_ydata()[-1] == approx(3184)


def test_the_backtest(ax):
    history = read_history(*wind_history())
    result = pybid.backtest(
        TWO_BUS, history, DAYS[:3], strategies=["myopic", "perfect"], periods=slice(0, 1), workers=1
    )
    plots.backtest(result, ax=ax)
    costs = result.days["cost"].unstack()
    assert line(ax, "perfect").get_ydata() == approx(np.cumsum(costs["myopic"] - costs["perfect"]).tolist())


def test_the_four_panels():
    table, panels = pybid.sweep_prices(TWO_BUS, [0, 50], workers=1), Figure().subplots(2, 2)
    assert plots.price_sweep(table, ax=panels) is panels
    expected = [(3720, 3810), (34, 0), (30, 35)]
    for panel, values in zip(panels.flat, expected, strict=False):
        assert line(panel, "myopic").get_ydata() == approx(values)
    assert line(panels[1, 1], "myopic").get_ydata()[0] == approx(-900)
    with pytest.raises(pybid.InputError, match="four axes"):
        plots.price_sweep(table, ax=panels[0])
    with pytest.raises(pybid.InputError, match="compare_dispatch"):
        plots.comparison(table)


def test_matplotlib_is_loaded_only_for_plots():
    code = "import sys, pybid; assert 'matplotlib' not in sys.modules; print(pybid.plots.__name__)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "pybid.plots\n"
