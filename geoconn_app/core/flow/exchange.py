"""Advection and dispersion as rates of exchange between cells, none of them negative.

With dispersivities aL and aT, the tensor is aT |q| I + (aL − aT) q qᵀ / |q|. Its cross terms link diagonal neighbours.
Advection is centred, and a face gets just enough extra dispersion to keep its upstream rate from turning negative.
"""

import math
from itertools import combinations, product
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from geoconn_app.core.arrays import Array, Tick
from geoconn_app.core.flow.steady import LOWER, UPPER, Flow, along, harmonic_means


class Exchange(NamedTuple):
    """Over the flowing `cells`, which are flat indices from the highest head down.

    Cell j gives away `leaving[j]` times its concentration. `shares[i, j]` of that goes to cell i, and `exits[j]`
    of it out of the grid. `speeds` are Darcy velocities.
    """

    cells: Array
    leaving: Array
    shares: Any
    exits: Array
    speeds: Array


def exchange_of(flow: Flow, longitudinal: float, transverse: float, tick: Tick) -> Exchange:
    """Tracer leaves only with the water at the outlet; the water that enters is clean."""
    cells = np.flatnonzero(flow.permeability)
    cells = cells[np.argsort(-flow.heads.ravel()[cells], kind="stable")]
    numbers = np.zeros(flow.heads.shape, np.int32)
    numbers.ravel()[cells] = np.arange(len(cells))
    fluxes = [flow.fluxes(axis) for axis in range(3)]
    tensor, speeds = _dispersion(fluxes, flow.spacing, longitudinal, transverse)
    faces = [harmonic_means(tensor[axis, axis], axis) for axis in range(3)]
    links = []
    for first, second in combinations(range(3), 2):
        tick(0)
        links += _diagonal_links(tensor, faces, numbers, first, second)
    for axis in range(3):
        tick(0)
        carried = fluxes[axis][along(axis, slice(1, -1))] / 2
        mixed = np.maximum(faces[axis], np.abs(carried))
        lower, upper = numbers[along(axis, LOWER)], numbers[along(axis, UPPER)]
        links += [_links(mixed + carried, upper, lower), _links(mixed - carried, lower, upper)]
    rates, takers, givers = (np.concatenate(parts) for parts in zip(*links, strict=True))
    outflow, outlet = np.zeros(flow.heads.shape), along(flow.axis, 0 if flow.backward else -1)
    outflow[outlet] = np.abs(fluxes[flow.axis][outlet])
    exits = outflow.ravel()[cells]
    leaving = np.bincount(givers, rates, len(cells)) + exits
    tick(0)
    shares = sparse.csc_array((rates / leaving[givers], (takers, givers)), shape=(len(cells), len(cells)))
    return Exchange(cells, leaving, shares, exits / np.where(leaving > 0, leaving, 1), speeds.ravel()[cells])


def _dispersion(
    fluxes: list[Array], spacing: tuple[float, ...], longitudinal: float, transverse: float
) -> tuple[dict[tuple[int, int], Array], Array]:
    """Each cell's tensor as conductances, which take in the cell's shape, and its speed."""
    volume = math.prod(spacing)
    darcy = [
        (faces[along(axis, LOWER)] + faces[along(axis, UPPER)]) * spacing[axis] / (2 * volume)
        for axis, faces in enumerate(fluxes)
    ]
    speeds = np.sqrt(darcy[0] ** 2 + darcy[1] ** 2 + darcy[2] ** 2)
    excess = (longitudinal - transverse) / np.where(speeds > 0, speeds, np.inf)
    tensor = {}
    for a, b in (*combinations(range(3), 2), (0, 0), (1, 1), (2, 2)):
        entry = excess * darcy[a] * darcy[b]
        entry = np.maximum(entry + transverse * speeds, 0) if a == b else entry
        tensor[a, b] = entry * volume / (spacing[a] * spacing[b])
    return tensor, speeds


def _diagonal_links(
    tensor: dict[tuple[int, int], Array], faces: list[Array], numbers: Array, first: int, second: int
) -> list[tuple[Array, Array, Array]]:
    """Across each block of 2×2 cells. What a diagonal spreads along the axes is taken off `faces`.

    A block has the least of its four cross terms, so that nothing cuts the corner of a tight cell.
    """

    def corner(values: Array, one: slice, other: slice) -> Array:
        return values[along(first, one)][along(second, other)]

    links, most = [], np.minimum(tensor[first, first], tensor[second, second])
    for sign, start, end in ((1, LOWER, UPPER), (-1, UPPER, LOWER)):
        cross = np.clip(sign * tensor[first, second], 0, most)
        rates = np.minimum.reduce([corner(cross, *sides) for sides in product((LOWER, UPPER), repeat=2)])
        for side in (LOWER, UPPER):
            faces[first][along(second, side)] -= rates / 2
            faces[second][along(first, side)] -= rates / 2
        here, there = corner(numbers, LOWER, start), corner(numbers, UPPER, end)
        links += [_links(rates, here, there), _links(rates, there, here)]
    return links


def _links(rates: Array, takers: Array, givers: Array) -> tuple[Array, Array, Array]:
    used = rates > 0
    return rates[used], takers[used], givers[used]
