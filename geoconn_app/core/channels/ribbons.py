"""Which points and cells a ribbon covers. Lengths are in world units from the grid's corner.

A ribbon has a flat top and a half ellipse for a base. Its radius varies linearly between the points of its line.
"""

import math
from typing import NamedTuple

import numpy as np

from geoconn_app.core.arrays import Array
from geoconn_app.core.kernels import hot_kernel, inlined


class Box(NamedTuple):
    """A grid's cell counts and cell sizes along x, y and z."""

    counts: Array
    spacing: Array

    @property
    def size(self) -> Array:
        return self.counts * self.spacing


class Ribbon(NamedTuple):
    """`line` has rows of x, y, from upstream down. An infinite `thickness` gives upright banks."""

    line: Array
    radii: Array
    top: float
    thickness: float

    def covers(self, points: Array) -> Array:
        """For rows of x, y, z."""
        covered = np.zeros(len(points), np.bool_)
        _mark_covered(self.line, self.radii, self.top, self.thickness, np.ascontiguousarray(points), covered)
        return covered

    def cells(self, box: Box) -> Array:
        """The flat indices of the cells whose centres it covers. A map keeps the whole outline."""
        depth = np.zeros(box.counts[1::-1])
        stamp_ribbon(self.line, self.radii, box.spacing, depth)
        places = np.flatnonzero(depth.ravel() > 0)
        if box.counts[2] == 1:
            return places
        base = np.maximum(self.top - self.thickness * np.sqrt(depth.ravel()[places]), 0)
        rows, columns = np.divmod(places, box.counts[0])
        return column_cells(box, rows, columns, base, np.full_like(base, self.top))

    def bearings(self) -> tuple[Array, Array]:
        """At each point the heading, in radians clockwise from north, and the curvature, positive to the left."""
        headings, curvatures = np.empty(len(self.line)), np.zeros(len(self.line))
        _fill_bearings(self.line, headings, curvatures)
        return headings, curvatures


def column_cells(box: Box, rows: Array, columns: Array, base: Array, top: Array) -> Array:
    """The cells of map columns whose centres lie between base and top. A map keeps the whole outline."""
    on_map = rows * box.counts[0] + columns
    if box.counts[2] == 1 or not len(on_map):
        return on_map
    first, last = int(base.min() // box.spacing[2]), int(top.max() // box.spacing[2])
    layers = np.arange(max(first, 0), min(last + 1, box.counts[2]))[:, np.newaxis]
    centres = (layers + 0.5) * box.spacing[2]
    return (layers * box.counts[0] * box.counts[1] + on_map)[(centres > base) & (centres <= top)]


@inlined
def inwardness(line: Array, radii: Array, start: int, x: float, y: float) -> float:
    """1 − (d / radius)² at a distance d from the segment that begins at `start`: above zero within its banks."""
    dx, dy = line[start + 1, 0] - line[start, 0], line[start + 1, 1] - line[start, 1]
    east, north = x - line[start, 0], y - line[start, 1]
    along = min(max((east * dx + north * dy) / max(dx * dx + dy * dy, 1e-300), 0.0), 1.0)
    radius = radii[start] + along * (radii[start + 1] - radii[start])
    return 1 - ((east - along * dx) ** 2 + (north - along * dy) ** 2) / radius**2


@inlined
def span(line: Array, radii: Array, start: int, axis: int) -> tuple[float, float]:
    """The least and the greatest coordinate that a segment covers."""
    radius, first, second = max(radii[start], radii[start + 1]), line[start, axis], line[start + 1, axis]
    return min(first, second) - radius, max(first, second) + radius


@hot_kernel
def stamp_ribbon(line: Array, radii: Array, spacing: Array, depth: Array) -> None:
    """Raise a map to the ribbon's inwardness at the centre of each cell."""
    ny, nx = depth.shape
    for start in range(len(line) - 1):
        (west, east), (south, north) = span(line, radii, start, 0), span(line, radii, start, 1)
        for j in range(int(min(max(south / spacing[1], 0), ny)), int(max(min(north / spacing[1] + 1, ny), 0))):
            for i in range(int(min(max(west / spacing[0], 0), nx)), int(max(min(east / spacing[0] + 1, nx), 0))):
                inward = inwardness(line, radii, start, (i + 0.5) * spacing[0], (j + 0.5) * spacing[1])
                depth[j, i] = max(depth[j, i], inward)


@hot_kernel
def _mark_covered(line: Array, radii: Array, top: float, thickness: float, points: Array, covered: Array) -> None:
    for point in range(len(points)):
        below = top - points[point, 2]
        if 0 <= below < thickness:
            for start in range(len(line) - 1):
                if inwardness(line, radii, start, points[point, 0], points[point, 1]) > (below / thickness) ** 2:
                    covered[point] = True
                    break


@hot_kernel
def _fill_bearings(line: Array, headings: Array, curvatures: Array) -> None:
    last = len(line) - 1
    for point in range(last + 1):
        before, after = max(point - 1, 0), min(point + 1, last)
        ax, ay = line[point, 0] - line[before, 0], line[point, 1] - line[before, 1]
        bx, by = line[after, 0] - line[point, 0], line[after, 1] - line[point, 1]
        headings[point] = math.atan2(ax + bx, ay + by)
        # That of the circle through three points.
        sides = math.sqrt((ax * ax + ay * ay) * (bx * bx + by * by) * ((ax + bx) ** 2 + (ay + by) ** 2))
        if sides > 0:
            curvatures[point] = 2 * (ax * by - ay * bx) / sides
    curvatures[0], curvatures[last] = curvatures[1], curvatures[last - 1]
