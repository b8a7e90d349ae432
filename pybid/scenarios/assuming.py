"""Scenarios around a case's own forecast, from stated sizes and correlations of its errors."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtr

from pybid.arrays import Flags, Floats
from pybid.case import Case
from pybid.case.assumptions import assumed_names
from pybid.case.case import check_case
from pybid.devices.renewables import RENEWABLES
from pybid.errors import InputError
from pybid.files import Problems
from pybid.files.labels import UNKNOWN, Labels
from pybid.files.memory import within_memory
from pybid.files.options import read_names, read_share
from pybid.files.problems import warn
from pybid.files.text import counted, listed, quoted
from pybid.scenarios.drawn import FEWER, check_draw, check_size, with_drawn
from pybid.scenarios.past import DARK

_SOLAR = re.compile(r"solar|photovolt|(?<![a-z])(?:pv|rtpv|sun)(?![a-z])", re.IGNORECASE)
_WIND = re.compile(r"wind|(?<![a-z])wnd(?![a-z])", re.IGNORECASE)
SHORTEST_NIGHT = 5  # hours
# The largest standard deviation, as a share of the forecast. A low sun cannot give much more than forecast.
WIND_REACH, SOLAR_REACH = 1.0, 1 / 3
DIGITS = 5  # of a site's largest value


@within_memory(FEWER)
def assume_scenarios(
    case: Case,
    *,
    count: int = 20,
    seed: int = 0,
    wind_error: float = 0.15,
    solar_error: float = 0.1,
    load_error: float = 0.02,
    time_correlation: float = 0.8,
    site_correlation: float = 0.5,
    solar: str | Iterable[str] | None = None,
) -> Case:
    """The case with scenarios drawn around its own forecast, for when there is no history.

    The plants' forecast is the mean of the case's scenarios, which are replaced. The new ones are named
    assumed1, assumed2 and so on, which marks them as assumed, and the figures go into the case's notice.

    Errors are normal, cut off at 0 and capacity, and centred so that the mean stays the forecast. They are
    therefore smaller near those bounds. The standard deviation is at most the forecast, or a third of it for
    solar, so a forecast of 0 stays 0. Output that is forecast at capacity can only fall short, which lowers
    its mean; that is so for a MATPOWER case's plants until they have a forecast. Solar errors are symmetric,
    whereas real ones are capped by a clear sky.

    Args:
        count: How many equally likely scenarios to draw.
        seed: The same seed gives the same scenarios.
        wind_error: The standard deviation of a plant's error, as a share of its capacity.
        solar_error: The same, for solar plants.
        load_error: The same for each load, as a share of its forecast. With 0, demand is certain.
        time_correlation: Between a site's errors one hour apart. For h hours, it is raised to the power h.
        site_correlation: Between the errors of two wind plants, two solar plants or two loads. The three
            kinds are independent.
        solar: The names of the solar plants, or "none". By default, those named like solar or PV, and
            those whose forecast is 0 in the same 5 or more hours of each day. All others count as wind.
    """
    check_case(case)
    check_draw(count, seed)
    errors = _Errors(
        wind=read_share("wind_error", wind_error),
        solar=read_share("solar_error", solar_error),
        load=read_share("load_error", load_error),
        over_an_hour=read_share("time_correlation", time_correlation),
        between_sites=read_share("site_correlation", site_correlation),
    )
    forecast, demand = _mean_output(case), case.demand if errors.load else case.demand[[]]
    if forecast.empty and demand.empty:
        raise InputError("Nothing is uncertain: the case has no renewables, and load_error is 0.")
    certain = ", or keep demand certain with a load error of 0" if errors.load else ""
    check_size(count, len(forecast), forecast.shape[1] + demand.shape[1], certain)
    capacity, hours = case.renewables["capacity"].to_numpy(), case.period_hours
    sunny = _seem_solar(forecast, capacity, hours) if solar is None else _named(forecast, solar)
    _warn_of_missing_forecasts(forecast, capacity)

    def scores(stream: int, sites: int) -> Floats:
        # With a stream for each kind, changing one kind's errors leaves the others' draws as they were.
        return errors.scores(np.random.default_rng([seed, stream]), (count, len(forecast), sites), hours)

    values = np.empty((count, len(forecast), len(capacity) + demand.shape[1]))
    kinds = ((~sunny, errors.wind, WIND_REACH), (sunny, errors.solar, SOLAR_REACH))
    for stream, (chosen, size, reach) in enumerate(kinds):
        mean, most = forecast.to_numpy()[:, chosen], capacity[chosen]
        spread = np.minimum(size * most, reach * mean)
        values[:, :, np.flatnonzero(chosen)] = _output(mean, most, spread, scores(stream, len(most)))
    factors = np.maximum(1 + errors.load * scores(len(kinds), demand.shape[1]), 0)
    values[:, :, len(capacity) :] = _rounded(demand.to_numpy() * factors, demand.abs().max().to_numpy())
    figures = f"{errors.described(sunny, demand.shape[1])}; seed {seed}."
    return with_drawn(case, assumed_names(count), values, list(demand.columns), figures)


@dataclass(frozen=True)
class _Errors:
    """Standard deviations, as shares, and correlations."""

    wind: float
    solar: float
    load: float
    over_an_hour: float
    between_sites: float

    def scores(self, random: np.random.Generator, shape: tuple[int, int, int], hours: float) -> Floats:
        """Standard normal, by scenario, period and site: a common part and the site's own, both AR(1)."""
        count, periods, sites = shape
        noise, kept = random.standard_normal((count, periods, 1 + sites)), self.over_an_hour**hours
        for period in range(1, periods):
            noise[:, period] = kept * noise[:, period - 1] + np.sqrt(1 - kept**2) * noise[:, period]
        common, own = noise[:, :, :1], noise[:, :, 1:]
        return np.sqrt(self.between_sites) * common + np.sqrt(1 - self.between_sites) * own

    def described(self, sunny: Flags, loads: int) -> str:
        kinds = (
            (self.wind, "capacity", int((~sunny).sum()), "wind plant"),
            (self.solar, "capacity", int(sunny.sum()), "solar plant"),
            (self.load, "demand", loads, "load"),
        )
        sizes = (
            f"{100 * size:g}% of {base} at {counted(sites, noun)}"
            for size, base, sites, noun in kinds
            if sites
        )
        return (
            f"errors of {', '.join(sizes)}; "
            f"correlations of {self.over_an_hour:g} over an hour and {self.between_sites:g} between sites"
        )


def _mean_output(case: Case) -> pd.DataFrame:
    plants, probability = case.renewables["capacity"], case.scenarios["probability"].to_numpy()
    output = case.renewable_scenarios.to_numpy().reshape(len(probability), len(case.periods), len(plants))
    mean = np.tensordot(probability / (probability.sum() or 1), output, axes=1)
    return pd.DataFrame(np.minimum(mean, plants.to_numpy()), case.periods, plants.index)


def _seem_solar(forecast: pd.DataFrame, capacity: Floats, hours: float) -> Flags:
    """By name; failing that, by giving nothing in the same few hours of every whole day."""
    sunny, windy = (np.asarray(forecast.columns.map(kind.search).notna()) for kind in (_SOLAR, _WIND))
    per_day = max(round(24 / hours), 1)
    days = len(forecast) // per_day
    if not days:
        return sunny
    dark = (forecast.to_numpy() <= DARK * capacity)[: days * per_day].reshape(days, per_day, len(capacity))
    night = dark.all(axis=0)
    return sunny | (~windy & (night.sum(axis=0) * hours >= SHORTEST_NIGHT) & ~night.all(axis=0))


def _named(forecast: pd.DataFrame, names: str | Iterable[str]) -> Flags:
    if isinstance(names, str):
        names = [] if names.casefold() == "none" else [names] if names in forecast else names.split(",")
    texts = read_names("solar", names, RENEWABLES.max_rows)
    plants, problems = Labels(list(forecast.columns), "renewable", "the case"), Problems()
    positions = plants.positions(texts)
    unknown = [text for text, at in zip(texts, positions, strict=True) if at == UNKNOWN]
    problems.add_each("solar", unknown, lambda text: f"solar: {plants.complaint(text)}")
    problems.raise_if_any()
    return np.isin(np.arange(len(plants)), positions)


def _warn_of_missing_forecasts(forecast: pd.DataFrame, capacity: Floats) -> None:
    """A grid's snapshot gives a plant's rating, or nothing, where a forecast should be."""
    if forecast.empty:
        warn("The case has no renewables, so only demand is uncertain. An import's --renewables adds some.")
    idle = (forecast == 0).all()
    notes = {
        "is its capacity throughout, so its output can only fall short": (forecast >= capacity).all() & ~idle,
        "is 0 throughout, so it gives nothing": idle & (capacity > 0),
    }
    for note, chosen in notes.items():
        if chosen.any():
            names = listed(map(quoted, forecast.columns[chosen]), limit=3)
            warn(f"The forecast of {names} {note}. Give one with --forecasts, or in renewable_scenarios.")


def _output(mean: Floats, capacity: Floats, spread: Floats, scores: Floats) -> Floats:
    # A plant at its rating throughout has no forecast whose mean is worth keeping.
    centre = np.where((mean >= capacity).all(axis=0), mean, _centre(mean, capacity, spread))
    return np.where(spread > 0, _rounded(centre + spread * scores, capacity), mean)


def _centre(mean: Floats, capacity: Floats, spread: Floats) -> Floats:
    """Where to centre a normal distribution so that, cut off at 0 and capacity, it has this mean.

    It stays within one standard deviation of the mean, or a forecast at capacity would become certain.
    """
    scale = np.where(spread > 0, spread, 1.0)

    def mean_above_zero(centre: Floats) -> Floats:
        score = np.clip(centre, -40 * scale, 40 * scale) / scale
        return centre * ndtr(score) + spread * np.exp(-(score**2) / 2) / np.sqrt(2 * np.pi)

    low, high = mean - spread, mean + spread
    for _ in range(20):
        middle = (low + high) / 2
        short = mean_above_zero(middle) - mean_above_zero(middle - capacity) < mean
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    return (low + high) / 2


def _rounded(values: Floats, largest: Floats) -> Floats:
    """More digits would mean nothing, and treble the size of the files."""
    scale = 10.0 ** np.clip(DIGITS - np.floor(np.log10(np.maximum(largest, 1e-9))) - 1, 0, None)
    return np.round(values * scale) / scale
