"""The joint law of a Gaussian field at the hard data, at a cost in proportion to their number.

The data are put in a scattered order, and each is kriged from its nearest predecessors (Vecchia's
approximation). That gives a sparse factor F whose FᵀF is close to the inverse of their covariance matrix.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from geoconn_app.core.arrays import Array, Tick
from geoconn_app.core.kernels import inlined, kernel
from geoconn_app.core.twopoint.kriging import solve_kriging

#: Added to the data's variance, so that neighbouring data under a smooth variogram still make a sound system.
JITTER = 0.001

_PREDECESSORS = 24
_SLICE = 8192
_FEW = 400


class DataLaw(NamedTuple):
    """`cells` has a row [k, j, i] for each datum. `inverse` is exact, and kept only where the data are few."""

    cells: Array
    factor: sparse.csr_array
    columns: sparse.csc_array
    inverse: Array | None


def data_law(informed: Array, shape: tuple[int, ...], covariances: Array, metric: Array, tick: Tick) -> DataLaw:
    """`informed` holds flat cells, and `covariances` is a table by lag that wraps round."""
    from scipy.spatial import KDTree

    scattered = informed[np.argsort(_scrambled(informed))]
    cells = np.column_stack(np.unravel_index(scattered, shape))
    count = len(cells)
    places, values = np.zeros((count, _PREDECESSORS + 1), np.int32), np.zeros((count, _PREDECESSORS + 1))
    positions, start = cells @ metric, 0
    while start < count:
        # Within a block at least half of the data that the tree holds come earlier.
        stop = min(max(2 * start, 2 * _PREDECESSORS), count)
        tree = KDTree(positions[:stop])
        for first in range(start, stop, _SLICE):
            tick(0)
            _, near = tree.query(positions[first : min(first + _SLICE, stop)], min(2 * _PREDECESSORS, stop))
            _fill_factor(cells, covariances, first, near.reshape(len(near), -1), places, values)
        start = stop
    rows = np.arange(count + 1) * (_PREDECESSORS + 1)
    factor = sparse.csr_array((values.ravel(), places.ravel(), rows), shape=(count, count))
    factor.eliminate_zeros()
    return DataLaw(cells, factor, factor.tocsc(), _inverse(cells, covariances) if count <= _FEW else None)


def _scrambled(cells: Array) -> Array:
    mixed = cells.astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    return (mixed ^ (mixed >> np.uint64(31))) * np.uint64(0xBF58476D1CE4E5B9)


def _inverse(cells: Array, covariances: Array) -> Array:
    matrix = covariances[tuple(axis[:, np.newaxis] - axis for axis in cells.T)]
    return np.linalg.inv(matrix + JITTER * np.eye(len(cells)))


@inlined
def between(cells: Array, covariances: Array, first: int, second: int) -> float:
    """The covariance of two data. A negative lag indexes the table from its end."""
    k, j, i = cells[first, 0] - cells[second, 0], cells[first, 1] - cells[second, 1], cells[first, 2] - cells[second, 2]
    return covariances[k, j, i] + JITTER * (first == second)


@kernel
def _fill_factor(cells: Array, covariances: Array, first: int, near: Array, places: Array, values: Array) -> None:
    """A row holds −weight / σ for each predecessor, then 1 / σ for the datum itself."""
    system, weights = np.empty((_PREDECESSORS + 1, _PREDECESSORS + 1)), np.empty(_PREDECESSORS)
    for datum in range(first, first + len(near)):
        count = 0
        for other in near[datum - first]:
            if other < datum and count < _PREDECESSORS:
                places[datum, count] = other
                count += 1
        places[datum, count] = datum
        for row in range(count + 1):
            for column in range(row + 1):
                system[row, column] = between(cells, covariances, places[datum, row], places[datum, column])
        deviation = np.sqrt(max(solve_kriging(system, count, weights), JITTER))
        for place in range(count):
            values[datum, place] = -weights[place] / deviation
        values[datum, count] = 1 / deviation
