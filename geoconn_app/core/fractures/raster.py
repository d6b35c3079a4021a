"""Puts lines on a map as cells that are connected through their faces."""

import math
from collections.abc import Sequence

import numpy as np

from geoconn_app.core.arrays import Array
from geoconn_app.core.kernels import hot_kernel, inlined


def trace_cells(
    points: Array, starts: Array, shape: Sequence[int], origin: Sequence[float], spacing: Sequence[float]
) -> Array:
    """A map (ny, nx) that is True in every cell that a line passes through.

    Line n runs through `points[starts[n] : starts[n + 1]]`, finite rows that begin with x, y. `shape`, `origin`
    and `spacing` are a grid's, x first. What lies outside the map is left out.
    """
    cells = np.zeros((shape[1], shape[0]), np.bool_)
    places = (np.asarray(points, np.float64)[:, :2] - origin[:2]) / spacing[:2]
    _paint_lines(np.ascontiguousarray(places), np.array(starts, np.int64), cells)
    return cells


@hot_kernel
def _paint_lines(places: Array, starts: Array, cells: Array) -> None:
    for line in range(len(starts) - 1):
        for point in range(starts[line], starts[line + 1]):
            before = max(point - 1, starts[line])
            walk(cells, places[before, 0], places[before, 1], places[point, 0], places[point, 1], True)


@hot_kernel
def walk(cells: Array, x0: float, y0: float, x1: float, y1: float, paint: bool) -> bool:
    """Whether a segment, measured in cells, meets a cell that is set. With `paint` it sets those it meets."""
    (ny, nx), dx, dy = cells.shape, x1 - x0, y1 - y0
    enter, leave = part_inside(x0, y0, x1, y1, nx, ny)
    if not enter <= leave:
        return False
    i, j = _cell(x0 + enter * dx, nx), _cell(y0 + enter * dy, ny)
    # x0 + dx may round to another cell than x1, where the next segment starts.
    last_i = _cell(x1 if leave == 1 else x0 + leave * dx, nx)
    last_j = _cell(y1 if leave == 1 else y0 + leave * dy, ny)
    met = False
    while True:
        met |= cells[j, i]
        if paint:
            cells[j, i] = True
        if i == last_i and j == last_j:
            return met
        if j == last_j or (i != last_i and (i + (dx > 0) - x0) / dx <= (j + (dy > 0) - y0) / dy):
            i += 1 if last_i > i else -1
        else:
            j += 1 if last_j > j else -1


@inlined
def part_inside(x0: float, y0: float, x1: float, y1: float, width: float, height: float) -> tuple[float, float]:
    """The shares of a segment at which it enters and leaves a box at the origin. If it misses, the first is larger."""
    enter_x, leave_x = _span(x0, x1 - x0, width)
    enter_y, leave_y = _span(y0, y1 - y0, height)
    return max(enter_x, enter_y, 0.0), min(leave_x, leave_y, 1.0)


@inlined
def _span(start: float, change: float, size: float) -> tuple[float, float]:
    if change == 0:
        return (0.0, 1.0) if 0 <= start <= size else (1.0, 0.0)
    low, high = -start / change, (size - start) / change
    return min(low, high), max(low, high)


@inlined
def _cell(place: float, count: int) -> int:
    return min(max(math.floor(place), 0), count - 1)
