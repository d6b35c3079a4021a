"""Cuts a network off at the edges of the map, and finds the traces that touch within it."""

from typing import NamedTuple

import numpy as np

from geoconn_app.core.arrays import Array, Tick
from geoconn_app.core.fractures.raster import part_inside
from geoconn_app.core.fractures.segments import TOUCH, Segments, bucket_of, latest_in, meeting, middle_of
from geoconn_app.core.kernels import hot_kernel, inlined

_BATCH = 100_000


class Traces(NamedTuple):
    """Trace n runs through `points[starts[n] : starts[n + 1]]`. One that leaves the map and returns is two.

    `lengths` include what lies beyond the map. Sets count from 0, and so do clusters, the longest first.
    """

    points: Array
    starts: Array
    sets: Array
    clusters: Array
    lengths: Array
    known: Array


def clipped(ends: Array, width: float, height: float) -> tuple[Array, Array]:
    """The rows of the segments that reach into the map, and their ends within it."""
    shares = np.empty((len(ends), 2))
    _clip(ends, width, height, shares)
    rows = np.flatnonzero(shares[:, 0] < shares[:, 1])
    first, last, shares = ends[rows, :2], ends[rows, 2:], shares[rows]
    inside = [first * (1 - share) + last * share for share in (shares[:, :1], shares[:, 1:])]
    return rows, np.clip(np.hstack(inside), 0, [width, height] * 2)


def lengths_of(ends: Array) -> Array:
    return np.hypot(ends[:, 2] - ends[:, 0], ends[:, 3] - ends[:, 1])


def traces_on_map(segments: Segments, width: float, height: float, known_count: int, tick: Tick) -> Traces:
    """The first `known_count` traces of the network are the known ones."""
    count = segments.counts[0]
    rows, ends = clipped(segments.ends[:count], width, height)
    traces, begins = segments.traces[rows], np.ones(len(rows), bool)
    begins[1:] = (traces[1:] != traces[:-1]) | (ends[1:, :2] != ends[:-1, 2:]).any(axis=1)
    firsts, pieces = np.flatnonzero(begins), np.full(count, -1)
    pieces[rows] = np.cumsum(begins) - 1
    roots = np.arange(len(firsts))
    for start in range(0, count, _BATCH):
        tick(start / count)
        _join(segments, pieces, width, height, roots, start, min(start + _BATCH, count))
    while (roots != roots[roots]).any():
        roots = roots[roots]
    sizes = np.bincount(roots[pieces[rows]], lengths_of(ends), len(roots))
    return Traces(
        np.insert(ends[:, 2:], firsts, ends[firsts, :2], axis=0),
        np.append(firsts + np.arange(len(firsts)), len(rows) + len(firsts)),
        segments.sets[rows[firsts]],
        np.argsort(np.argsort(-sizes, kind="stable"))[roots],
        np.bincount(segments.traces[:count], lengths_of(segments.ends[:count]))[traces[firsts]],
        traces[firsts] < known_count,
    )


@hot_kernel
def _clip(ends: Array, width: float, height: float, shares: Array) -> None:
    for row in range(len(ends)):
        enter, leave = part_inside(ends[row, 0], ends[row, 1], ends[row, 2], ends[row, 3], width, height)
        shares[row, 0], shares[row, 1] = enter, leave


@hot_kernel
def _join(segments: Segments, pieces: Array, width: float, height: float, roots: Array, start: int, stop: int) -> None:
    for segment in range(start, stop):
        middle = middle_of(segments.ends, segment)
        row, column = bucket_of(segments, middle[0], middle[1])
        x, y = segments.ends[segment, 0], segments.ends[segment, 1]
        dx, dy = segments.ends[segment, 2] - x, segments.ends[segment, 3] - y
        for around in range(9 if pieces[segment] >= 0 else 0):
            other = latest_in(segments, row + around // 3 - 1, column + around % 3 - 1)
            while other > segment:
                if pieces[other] > pieces[segment]:
                    met = meeting(segments.ends, other, x, y, dx, dy)
                    crosses = -TOUCH <= met <= 1 + TOUCH and 0 <= x + met * dx <= width and 0 <= y + met * dy <= height
                    if crosses or _share_an_end(segments.ends, segment, other, width, height):
                        roots[_root(roots, pieces[other])] = _root(roots, pieces[segment])
                other = segments.earlier[other]


@inlined
def _share_an_end(ends: Array, one: int, other: int, width: float, height: float) -> bool:
    """Mapped traces may continue each other in a straight line, and so never cross."""
    for first in (0, 2):
        x, y = ends[one, first], ends[one, first + 1]
        if (x == ends[other, 0] and y == ends[other, 1]) or (x == ends[other, 2] and y == ends[other, 3]):
            return 0 <= x <= width and 0 <= y <= height
    return False


@inlined
def _root(roots: Array, piece: int) -> int:
    while roots[piece] != piece:
        roots[piece] = roots[roots[piece]]
        piece = roots[piece]
    return piece
