"""Sequential indicator simulation: one variogram for all facies, so one kriging system for each cell."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from geoconn_app.core.arrays import UNKNOWN, Array, FaciesArray, Tick
from geoconn_app.core.kernels import hot_kernel, inlined
from geoconn_app.core.noise import make_visit, pick, visit_uniform, visited_cell
from geoconn_app.core.twopoint.kriging import solve_kriging
from geoconn_app.core.twopoint.variograms import Variogram, covariance_table, mean_metric, reach

_MAX_SEARCH_CELLS = 2_000_000
_STAGES = (0.55, 0.8)

#: Added to the data's variance. Without it smooth variograms give wild weights, and speckled facies.
_JITTER = 0.002


class Search(NamedTuple):
    """The offsets [k, j, i] at which to look for neighbours, nearest first.

    `covariances` is a flattened table of lags with zero in its middle, and `lags` the offsets within it.
    """

    offsets: Array
    lags: Array
    covariances: Array


def search_for(model: Variogram, shape: tuple[int, ...]) -> Search:
    """`model` is for lags in cells."""
    longest, wanted = np.array(shape) - 1, reach(model, shape)
    while np.prod(2 * np.minimum(np.ceil(wanted), longest) + 1) > _MAX_SEARCH_CELLS:
        wanted *= 0.9
    box = np.minimum(np.ceil(wanted), longest).astype(int)
    correlated = np.abs(covariance_table(model, [np.arange(-n, n + 1) for n in box])) > 0.005
    correlated[tuple(box)] = False
    offsets = np.argwhere(correlated) - box
    offsets = offsets[np.argsort(((offsets @ mean_metric(model)) ** 2).sum(axis=1), kind="stable")]
    table = covariance_table(model, [np.arange(-n, n + 1) for n in np.minimum(2 * box, longest)])
    lags = offsets @ np.array([table.shape[1] * table.shape[2], table.shape[2], 1])
    return Search(np.ascontiguousarray(offsets, np.int32), lags, table.ravel())


class IndicatorSimulation(NamedTuple):
    """Simple kriging of each facies' indicator about its entry in `means`, on a random path."""

    search: Search
    means: Array
    neighbours: int

    def realize(self, hard: FaciesArray, noise: Array, tick: Tick) -> FaciesArray:
        *_, facies = self.stages(hard, noise, tick)
        return facies

    def stages(self, hard: FaciesArray, noise: Array, tick: Tick) -> Iterator[FaciesArray]:
        """The same array three times, the last time complete."""
        facies = np.array(hard, np.uint8, order="C")
        visits = np.empty(facies.size, np.uint64)
        visits = visits[: _list_visits(facies.ravel(), noise.ravel(), visits)]
        visits.sort()
        size = self.neighbours + 1
        work = _Work(np.empty(size, np.int64), np.empty(size, np.uint8), np.empty((size, size)), np.empty(size))
        probabilities, done = np.empty(len(self.means)), 0
        for stop in (*(int(share * len(visits)) for share in _STAGES), len(visits)):
            while done < stop:
                tick(done / len(visits))
                end = min(done + self._slice_length(done), stop)
                _simulate(self.search, self.means, facies, visits[done:end], work, probabilities)
                done = end
            yield facies

    def _slice_length(self, done: int) -> int:
        """The first cells have no neighbours, and search to the end of the offsets."""
        return max(min(done, 10_000_000 // (self.neighbours + 8) ** 2), 50_000_000 // (len(self.search.lags) + 5000))


class _Work(NamedTuple):
    """The neighbours of one cell, and their kriging system."""

    lags: Array
    facies: Array
    system: Array
    weights: Array


@hot_kernel
def _list_visits(facies: Array, noise: Array, visits: Array) -> int:
    count = 0
    for cell in range(len(facies)):
        visits[count] = make_visit(noise[cell], cell)
        count += facies[cell] == UNKNOWN
    return count


@hot_kernel
def _simulate(search: Search, means: Array, facies: Array, visits: Array, work: _Work, probabilities: Array) -> None:
    for visit in visits:
        row, i = divmod(visited_cell(visit), facies.shape[2])
        k, j = divmod(row, facies.shape[1])
        count = _find_neighbours(search, facies, k, j, i, work)
        _fill_system(search.covariances, count, work)
        solve_kriging(work.system, count, work.weights)
        _estimate(means, count, work, probabilities)
        facies[k, j, i] = pick(probabilities, visit_uniform(visit, 0))


@inlined
def _find_neighbours(search: Search, facies: Array, k: int, j: int, i: int, work: _Work) -> int:
    count, one, wanted = np.uint64(0), np.uint64(1), np.uint64(len(work.lags) - 1)
    nz, ny, nx = np.uint64(facies.shape[0]), np.uint64(facies.shape[1]), np.uint64(facies.shape[2])
    for place in range(len(search.lags)):
        z = np.uint64(k + search.offsets[place, 0])
        y = np.uint64(j + search.offsets[place, 1])
        x = np.uint64(i + search.offsets[place, 2])
        if z < nz and y < ny and x < nx:
            # Written before it is known to count, which saves a branch that nothing can predict.
            found = facies[z, y, x]
            work.lags[count], work.facies[count] = search.lags[place], found
            count += one * np.uint64(found != UNKNOWN)
            if count == wanted:
                break
    return int(np.int64(count))


@inlined
def _fill_system(covariances: Array, count: int, work: _Work) -> None:
    work.lags[count] = 0
    for row in range(count + 1):
        start = len(covariances) // 2 + work.lags[row]
        for column in range(row + 1):
            work.system[row, column] = covariances[np.uint64(start - work.lags[column])]
        work.system[row, row] += _JITTER


@inlined
def _estimate(means: Array, count: int, work: _Work, probabilities: Array) -> None:
    """The estimates add up to 1, so some are left above zero when the negative ones are cut."""
    unexplained = 1.0
    for neighbour in range(count):
        unexplained -= work.weights[neighbour]
    for facies in range(len(means)):
        probabilities[facies] = unexplained * means[facies]
    for neighbour in range(count):
        probabilities[work.facies[neighbour]] += work.weights[neighbour]
    for facies in range(len(means)):
        probabilities[facies] = max(probabilities[facies], 0.0)
