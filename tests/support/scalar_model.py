"""A linear program that is written one scalar at a time, for linprog."""

import math
from collections import defaultdict

import numpy as np
from scipy.optimize import linprog


class Infeasible(Exception):
    pass


class Model:
    """Constraints are lists of (coefficient, key); the key None is the constant 1."""

    def __init__(self, whole=False):
        self.whole = whole
        self.bounds, self.cost = {None: (1, 1)}, defaultdict(float)
        self.equal_zero, self.at_most_zero = [], []

    def variable(self, key, lower=0.0, upper=math.inf, cost=0.0):
        self.bounds[key] = (lower, upper)
        self.cost[key] += cost
        return key

    def solve(self):
        place = {key: number for number, key in enumerate(self.bounds)}

        def dense(rows):
            matrix = np.zeros((len(rows), len(place)))
            for number, row in enumerate(rows):
                for coefficient, key in row:
                    matrix[number, place[key]] += coefficient
            return matrix, np.zeros(len(rows))

        cost = [self.cost[key] for key in place]
        found = linprog(
            cost,
            *dense(self.at_most_zero),
            *dense(self.equal_zero),
            list(self.bounds.values()),
            integrality=np.array(
                [self.whole and key is not None and key[0] in ("commitment", "on") for key in place]
            ),
            options={"mip_rel_gap": 0},
        )
        if found.status == 2:
            raise Infeasible
        assert found.status == 0, found.message
        return found.fun, dict(zip(place, found.x, strict=True))


def times(factor, terms):
    return [(factor * coefficient, key) for coefficient, key in terms]
