"""Kriging along a line of even steps, where one table of weights serves every step."""

from typing import NamedTuple

import numpy as np

from geoconn_app.core.arrays import Array
from geoconn_app.core.kernels import kernel
from geoconn_app.core.twopoint.kriging import solve_kriging


class Predictor(NamedTuple):
    """Row n krigs the next value from the last n, nearest first. `spreads` are the kriging standard deviations."""

    weights: Array
    spreads: Array


def predictor(covariances: Array) -> Predictor:
    """From the covariances at 0, 1, 2… steps."""
    return Predictor(*_solve_all(np.array(covariances, np.float64)))


@kernel
def _solve_all(covariances: Array) -> tuple[Array, Array]:
    size = len(covariances)
    weights, spreads, system = np.zeros((size, size)), np.empty(size), np.empty((size, size))
    for count in range(size):
        for row in range(count):
            for column in range(row + 1):
                system[row, column] = covariances[row - column]
            system[count, row] = covariances[row + 1]
        system[count, count] = covariances[0]
        spreads[count] = np.sqrt(solve_kriging(system, count, weights[count]))
    return weights, spreads
