"""How the saved days of a run hang together: each names the states that it was made from."""

import hashlib
import json
from collections.abc import Mapping
from datetime import date, timedelta
from typing import Any

from pybid.backtesting.day import Record


def states_before(day: str, first: str, finished: Mapping[str, Record]) -> dict[str, Any]:
    """By strategy, those that the day before left. A run's `first` day has none."""
    if day == first:
        return {}
    before = finished[(date.fromisoformat(day) - timedelta(1)).isoformat()]
    return {name: result["states"] for name, result in before["strategies"].items()}


def link(day: str, first: str, finished: Mapping[str, Record]) -> dict[str, str]:
    states = json.dumps(states_before(day, first, finished), sort_keys=True)
    return {"run": first, "from": hashlib.sha256(states.encode()).hexdigest()}


def standing(saved: Mapping[str, Record]) -> dict[str, Record]:
    """Without any day that follows a missing one, or one that has since left other states."""
    days: dict[str, Record] = {}
    for day, record in sorted(saved.items()):
        try:
            if not record["inputs"].get("carry") or link(day, record["run"], days)["from"] == record["from"]:
                days[day] = record
        except KeyError:
            continue
    return days
