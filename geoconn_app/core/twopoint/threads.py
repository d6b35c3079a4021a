"""Indicator simulation by threads: a value passes to a nearby cell with the chance of its kriging weight.

A thread is traced from its far end. It starts in an empty cell and steps by the weights until it meets a known
cell, whose facies it then carries along its whole length. With the weight that simple kriging leaves to the mean,
it ends in a facies drawn from the proportions instead. Coarse lattices come first, and carry the long ranges.
"""

import math
from typing import NamedTuple

import numpy as np

from geoconn_app.core.arrays import UNKNOWN, Array, FaciesArray, Tick, part_of
from geoconn_app.core.kernels import hot_kernel, inlined
from geoconn_app.core.noise import make_visit, pick, visit_uniform, visited_cell
from geoconn_app.core.twopoint.variograms import Variogram, covariance, reach, semivariances
from geoconn_app.core.twopoint.visits import random_path

_LONGEST_THREAD, _BATCH = 1000, 200_000
#: Each use of a cell's random number has its own attempt, beyond those of a thread's steps.
_FRESH, _TIE, _NUGGET, _SPREAD = (_LONGEST_THREAD + each for each in (0, 1, 2, 4))
#: Added to the data's variance, so that smooth variograms give tame weights.
_JITTER = 0.02
#: In the clean-up a cell has this vote for itself, beside its neighbours' 1, and a datum counts several times.
_OWN_VOTE, _DATUM_VOTES = 0.1, 3.0


class Window(NamedTuple):
    """The offsets [k, j, i] on a lattice of every `stride`th cell, and their kriging weights, largest first."""

    stride: int
    offsets: Array
    weights: Array


def kriging_window(model: Variogram, shape: tuple[int, ...], stride: int) -> Window:
    """Negative weights are no chances, so they are dropped and the rest scaled to the same sum."""
    spread = np.array(shape) > stride
    radii = spread * (2 if spread.all() else 3)
    offsets = np.argwhere(np.ones(2 * radii + 1)) - radii
    offsets = offsets[offsets.any(axis=1)] * stride
    system = 1 - semivariances(model, offsets[:, np.newaxis] - offsets) + _JITTER * np.eye(len(offsets))
    weights = np.linalg.solve(system, 1 - semivariances(model, offsets))
    order = np.argsort(-weights, kind="stable")[: np.count_nonzero(weights > 0.01 * weights.max(initial=0))]
    scale = np.clip(weights.sum(), 0, 1) / weights[order].sum() if len(order) else 0.0
    return Window(stride, np.ascontiguousarray(offsets[order]), weights[order] * scale)


class ThreadSimulation(NamedTuple):
    """`model` has no nugget. That is added last, by drawing a share `speckle` of the cells anew."""

    model: Variogram
    windows: list[Window]
    shares: Array
    passes: int
    speckle: float

    def realize(self, hard: FaciesArray, noise: Array, tick: Tick) -> FaciesArray:
        facies, fixed = np.array(hard, np.uint8, order="C"), np.ascontiguousarray(hard != UNKNOWN)
        numbers, data, parts = np.ascontiguousarray(noise).ravel(), np.argwhere(fixed), self.passes + 2
        for window in self.windows:
            self._fill_lattice(window, facies, numbers, data, part_of(tick, 0, 2 / parts / window.stride**2))
        for done in range(self.passes):
            clean(self.windows[-1], facies, fixed, numbers, part_of(tick, (done + 2) / parts, (done + 3) / parts))
        if self.speckle:
            _add_nugget(facies.ravel(), fixed.ravel(), numbers, self.shares, self.speckle)
        return facies

    def _fill_lattice(self, window: Window, facies: FaciesArray, numbers: Array, data: Array, tick: Tick) -> None:
        stride = window.stride
        if stride > 1:
            last = (np.array(facies.shape) - 1) // stride
            nodes = np.minimum((data + stride // 2) // stride, last) * stride
            nearest_first = np.argsort(semivariances(self.model, nodes - data), kind="stable")
            _spread_data(self.model, facies, numbers, data[nearest_first], nodes[nearest_first], _SPREAD + stride)
        visits = random_path(facies, numbers, stride)
        thread = np.empty((_LONGEST_THREAD, 3), np.int64)
        for start in range(0, len(visits), _BATCH):
            tick(start / len(visits))
            _spin(window, self.shares, facies, visits[start : start + _BATCH], thread)


def thread_simulation(model: Variogram, shares: Array, shape: tuple[int, ...], passes: int) -> ThreadSimulation:
    """`model` is for lags in cells."""
    sill = model.sills.sum()
    smooth = model._replace(sills=model.sills / sill, nugget=0.0)
    levels = math.ceil(math.log2(max(min(reach(smooth, shape).max(), max(shape)), 2)))
    windows = [kriging_window(smooth, shape, 2**level) for level in reversed(range(levels))]
    return ThreadSimulation(smooth, windows, np.array(shares, np.float64), passes, max(1 - math.sqrt(sill), 0.0))


def clean(window: Window, facies: FaciesArray, fixed: Array, numbers: Array, tick: Tick) -> None:
    """One pass in which cells trade facies in pairs, where their neighbours' votes gain by it.

    A majority filter would eat the rare facies. Trading keeps the count of each.
    """
    flat, votes = facies.ravel(), np.zeros(int(facies.max()) + 1)
    rivals, gains = flat.copy(), np.zeros(facies.size, np.float32)
    for start in range(0, facies.size, _BATCH):
        tick(start / facies.size)
        _vote(window, facies, fixed, numbers, start, min(start + _BATCH, facies.size), votes, rivals, gains)
    cells = np.flatnonzero(rivals != flat)
    trades = flat[cells].astype(np.uint16) << 8 | rivals[cells]
    kinds, counts = np.unique(trades, return_counts=True)
    groups = dict(
        zip(kinds.tolist(), np.split(cells[np.argsort(trades, kind="stable")], counts.cumsum()), strict=False)
    )
    for kind, ours in groups.items():
        own, rival = divmod(kind, 256)
        if own < rival and (theirs := groups.get(rival << 8 | own)) is not None:
            tick(1)
            ours, theirs = (each[np.argsort(-gains[each])][: min(len(ours), len(theirs))] for each in (ours, theirs))
            worth = gains[ours] + gains[theirs] > 0
            flat[ours[worth]], flat[theirs[worth]] = rival, own


@inlined
def _flat(facies: Array, k: int, j: int, i: int) -> int:
    return (k * facies.shape[1] + j) * facies.shape[2] + i


@inlined
def _place(facies: Array, cell: int) -> tuple[int, int, int]:
    row, i = divmod(cell, facies.shape[2])
    return row // facies.shape[1], row % facies.shape[1], i


@inlined
def _holds(facies: Array, k: int, j: int, i: int) -> bool:
    return 0 <= k < facies.shape[0] and 0 <= j < facies.shape[1] and 0 <= i < facies.shape[2]


@hot_kernel
def _spread_data(model: Variogram, facies: Array, numbers: Array, data: Array, nodes: Array, attempt: int) -> None:
    """Threads on a lattice miss the data between its nodes, so each passes to its node as their correlation says."""
    for row in range(len(data)):
        k, j, i = nodes[row, 0], nodes[row, 1], nodes[row, 2]
        cell = _flat(facies, k, j, i)
        chance = covariance(model, float(k - data[row, 0]), float(j - data[row, 1]), float(i - data[row, 2]))
        if facies[k, j, i] == UNKNOWN and visit_uniform(make_visit(numbers[cell], cell), attempt) < chance:
            facies[k, j, i] = facies[data[row, 0], data[row, 1], data[row, 2]]


@hot_kernel
def _spin(window: Window, shares: Array, facies: Array, visits: Array, thread: Array) -> None:
    for visit in visits:
        k, j, i = _place(facies, visited_cell(visit))
        length = 0
        while facies[k, j, i] == UNKNOWN:
            thread[length, 0], thread[length, 1], thread[length, 2] = k, j, i
            step = _choose_step(window.weights, visit_uniform(visit, length))
            length += 1
            if step < 0 or length == len(thread):
                facies[k, j, i] = pick(shares, visit_uniform(visit, _FRESH))
                break
            z, y, x = k + window.offsets[step, 0], j + window.offsets[step, 1], i + window.offsets[step, 2]
            if _holds(facies, z, y, x):
                k, j, i = z, y, x
        for bead in range(length):
            facies[thread[bead, 0], thread[bead, 1], thread[bead, 2]] = facies[k, j, i]


@inlined
def _choose_step(weights: Array, uniform: float) -> int:
    """−1 stands for the mean."""
    for step in range(len(weights)):
        uniform -= weights[step]
        if uniform < 0:
            return step
    return -1


@hot_kernel
def _vote(
    window: Window,
    facies: Array,
    fixed: Array,
    numbers: Array,
    start: int,
    stop: int,
    votes: Array,
    rivals: Array,
    gains: Array,
) -> None:
    """For each free cell, the other facies with most votes, and its lead over the cell's own."""
    for cell in range(start, stop):
        k, j, i = _place(facies, cell)
        own, rival, most = facies[k, j, i], facies[k, j, i], 0.0
        for step in range(0 if fixed[k, j, i] else len(window.weights)):
            z, y, x = k + window.offsets[step, 0], j + window.offsets[step, 1], i + window.offsets[step, 2]
            if _holds(facies, z, y, x):
                voter = facies[z, y, x]
                votes[voter] += window.weights[step] * (_DATUM_VOTES if fixed[z, y, x] else 1.0)
                if voter != own and votes[voter] > most:
                    rival, most = voter, votes[voter]
        # Ties are many, and in the order of the cells they would drift the facies across the grid.
        tie = 1e-3 * visit_uniform(make_visit(numbers[cell], cell), _TIE)
        rivals[cell], gains[cell] = rival, most - votes[own] - _OWN_VOTE + tie
        for each in range(len(votes)):
            votes[each] = 0


@hot_kernel
def _add_nugget(facies: Array, fixed: Array, numbers: Array, shares: Array, speckle: float) -> None:
    for cell in range(len(facies)):
        visit = make_visit(numbers[cell], cell)
        if not fixed[cell] and visit_uniform(visit, _NUGGET) < speckle:
            facies[cell] = pick(shares, visit_uniform(visit, _NUGGET + 1))
