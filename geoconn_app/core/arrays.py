"""The array conventions that all kernels share."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]

#: Facies as dense indices 0…K−1, shaped (nz, ny, nx), with `UNKNOWN` where a cell has no data.
FaciesArray: TypeAlias = NDArray[np.uint8]
UNKNOWN = 255

#: Called between slices of long work with the share done. It raises to stop the work.
Tick: TypeAlias = Callable[[float], None]


def no_tick(_: float) -> None:
    """The tick of work that nobody watches."""


def part_of(tick: Tick, start: float, stop: float) -> Tick:
    """The tick for a step that runs from `start` to `stop` of the whole."""
    return lambda done: tick(start + done * (stop - start))


def nth_part(tick: Tick, place: int, count: int) -> Tick:
    """The tick for one of `count` equal steps, numbered from 0."""
    return part_of(tick, place / count, (place + 1) / count)


def facies_counts(facies: FaciesArray, facies_count: int) -> Array:
    """The number of cells of each facies."""
    if facies_count > 8:
        return np.bincount(facies.ravel(), minlength=facies_count)[:facies_count]
    # Comparing bytes is several times faster than bincount, which widens every cell first.
    return np.array([np.count_nonzero(facies == index) for index in range(facies_count)])


def proportions(facies: FaciesArray, facies_count: int) -> Array:
    """The share of each facies among the cells that have data."""
    counts = facies_counts(facies, facies_count)
    return counts / max(counts.sum(), 1)


def facies_changes(facies: FaciesArray, axis: int, step: int = 1) -> tuple[int, int]:
    """Of the pairs of cells with data that lie `step` apart along an axis: those that differ, and all."""
    along = np.moveaxis(facies, axis, 0)
    pairs = np.maximum(along[step:], along[:-step]) != UNKNOWN
    return int(np.count_nonzero((along[step:] != along[:-step]) & pairs)), int(np.count_nonzero(pairs))
