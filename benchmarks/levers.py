"""What each lever saves, and what storage leaves to save: python -m benchmarks.levers [choices] [growth]."""

import sys
from collections.abc import Iterator

import pybid
from benchmarks.bidding import optimize
from benchmarks.jobs import Study
from benchmarks.tables import Row, print_tables

STUDIES = Study("rts-storage", slice(7, 15)), Study("texas-storage", slice(7, 11))
CHOICES = "renewables", "storage,flexible_loads", "renewables,storage,flexible_loads", "reserves"
SIZES = ("discharge_max", "charge_max", "energy_max")


def choices() -> Iterator[Row]:
    yield "case", "myopic", *CHOICES
    for study in STUDIES:
        case = study.load()
        results = [
            optimize(case, choose=each) for each in CHOICES if each != "reserves" or len(case.reserves)
        ]
        yield str(study), f"{results[0].myopic_cost:,.0f}", *(f"{result.cost:,.0f}" for result in results)


def growth() -> Iterator[Row]:
    yield "case", "storage, MW", "myopic", "saving"
    for study in STUDIES:
        case = study.load()
        for factor in (0, 1, 4):
            stores = case.storage.assign(**{name: factor * case.storage[name] for name in SIZES})
            result: pybid.BidResult = optimize(case.replace(storage=stores if factor else None))
            megawatts = stores["discharge_max"].sum()
            yield str(study), *(f"{each:,.0f}" for each in (megawatts, result.myopic_cost, result.saving))


if __name__ == "__main__":
    print_tables([choices, growth], sys.argv[1:], __doc__)
