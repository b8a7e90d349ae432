"""A small chart for each plant: its bids against its forecast.

They are written as SVG directly. Matplotlib's would be ten times the size, and a case has hundreds of plants.
"""

from collections.abc import Iterator
from html import escape

import numpy as np

from pybid.arrays import Floats, Integers
from pybid.case.arrays import to_market_data
from pybid.files.text import counted
from pybid.plots import style
from pybid.plots.bids import offers
from pybid.reporting.page import folded, paragraph
from pybid.results.outcome import Outcome

OPEN_PLANTS = 32  # Further ones start folded.
MOST_POINTS = 50_000  # Plants times periods, which keeps the charts to about 2 MB.
HEIGHT = 200  # In a chart's own units; a period is 1 wide.
KEY = {
    "spread": "range of the scenarios",
    "cap": "cap",
    "forecast": "mean forecast",
    "offered": "offered, all segments",
    "cleared": "cleared day-ahead",
}
STYLE = f"""<style>
.plants {{ display: grid; grid-template-columns: repeat(auto-fill, minmax(13rem, 1fr)); gap: 1rem 1.4rem; }}
.plants figure {{ margin: 0; font-size: 12px; line-height: 1.35; color: #555; min-width: 0; }}
.plants b {{ display: block; font-size: 13px; color: #1a1a1a; }}
.plants span {{ display: flex; justify-content: space-between; gap: 0.5rem; }}
.plants svg {{ display: block; width: 100%; height: 84px; margin: 3px 0; overflow: visible;
               border: solid #bbb; border-width: 0 0 1px 1px; }}
.key {{ display: inline-block; margin-right: 1.2rem; font-size: 13px; }}
.key svg {{ width: 26px; height: 12px; margin-right: 0.3rem; }}
path {{ fill: none; vector-effect: non-scaling-stroke; }}
.spread {{ fill: {style.PALE}; }}
.cap {{ stroke: {style.GREY}; stroke-dasharray: 3 2; }}
.forecast {{ stroke: black; stroke-width: 1.3; }}
.offered {{ stroke: {style.RED}; }}
.cleared {{ stroke: {style.RED}; stroke-width: 4.5; stroke-linecap: round; }}
</style>"""


def plant_charts(result: Outcome) -> Iterator[str]:
    """The plants with the most forecast energy come first."""
    case, data = result.case, to_market_data(result.case)
    mean, cleared, (offered, cap) = data.mean_output, result.day_ahead_renewables.to_numpy(), offers(result)
    possible = data.scenario_output[data.probability > 0]
    series = np.stack([possible.min(axis=0), possible.max(axis=0), cap, mean, offered, cleared])
    order = np.argsort(-mean.sum(axis=0), kind="stable")[: max(MOST_POINTS // len(mean), 1)]
    day = style.shared_day(case.periods)
    ends = dict.fromkeys(case.periods[at].removeprefix(day) for at in (0, -1))
    axis = "".join(f"<span>{escape(label)}</span>" for label in ends)

    def chart(plant: int) -> str:
        name, top = escape(case.renewables.index[plant]), series[:, :, plant].max()
        forecast, sold = mean[:, plant].sum(), cleared[:, plant].sum()
        share = f"clears {sold / forecast:z.0%} of forecast" if forecast > 0 else "no forecast"
        paths = _paths(*np.rint(HEIGHT * (1 - series[:, :, plant] / (top or 1))))
        return (
            f"<figure><b>{name}</b><span><span>{top:z,.{0 if top >= 10 else 2}f} MW</span>{share}</span>"
            f"{_svg(len(mean), paths)}<span>{axis}</span></figure>"
        )

    def grid(plants: Integers) -> str:
        return '<div class="plants">' + "\n".join(map(chart, plants.tolist())) + "</div>"

    yield STYLE + _key()
    yield grid(order[:OPEN_PLANTS])
    if len(rest := order[OPEN_PLANTS:]):
        yield folded(counted(len(rest), "smaller plant"), grid(rest))
    if missing := len(case.renewables) - len(order):
        yield paragraph(f"Not drawn: {counted(missing, 'plant')}. pybid.plots.scenario_fan draws any one.")


def _key() -> str:
    middle = np.array([HEIGHT / 2])
    paths = _paths(middle * 2, middle * 0, middle, middle, middle, middle)
    entries = (f'<span class="key">{_svg(1, {name: paths[name]})}{text}</span>' for name, text in KEY.items())
    return f"<p>{''.join(entries)}</p>"


def _paths(
    low: Floats, high: Floats, cap: Floats, forecast: Floats, offered: Floats, cleared: Floats
) -> dict[str, str]:
    def steps(values: Floats, direction: int = 1) -> str:
        return "V".join(f"{value:.0f}h{direction}" for value in values[::direction])

    return {
        "spread": f"M0 {steps(high)}V{steps(low, -1)}z",
        "cap": f"M0 {steps(cap)}",
        "forecast": f"M0 {steps(forecast)}",
        "offered": f"M0 {steps(offered)}",
        "cleared": "".join(f"M{period}.5 {value:.0f}h0" for period, value in enumerate(cleared)),
    }


def _svg(periods: int, paths: dict[str, str]) -> str:
    shapes = "".join(f'<path class="{name}" d="{path}"/>' for name, path in paths.items())
    return f'<svg viewBox="0 0 {periods} {HEIGHT}" preserveAspectRatio="none">{shapes}</svg>'
