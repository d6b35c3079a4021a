"""Grows one channel both ways from a seed, by sequential Gaussian simulation of its azimuth and its width."""

import math
from typing import NamedTuple

import numpy as np

from geoconn_app.core.arrays import Array
from geoconn_app.core.channels.ribbons import Ribbon, inwardness, span
from geoconn_app.core.channels.style import WIDEST_SWING, Style, Trends
from geoconn_app.core.kernels import hot_kernel, inlined

#: The radius of the tightest bend, in widths.
TIGHTEST_BEND = 1.0
#: A tip gives up after this many steps back at one obstacle, or ten times as many in a thousand steps.
_RETREATS = 30
#: Two limbs of a meander keep their centrelines this many widths apart.
_NECK = 1.3
#: A tip that passes a sand well within this many radii steps back for it, this many times at most.
_NEAR_MISS, _SECOND_CHANCES = 4.0, 16


class Seed(NamedTuple):
    """A channel passes `offset` radii to the side of (x, y). `scale` narrows it."""

    x: float
    y: float
    offset: float
    top: float
    thickness: float
    scale: float


class Surroundings(NamedTuple):
    """`shale`, and the `sand` that tips should try to take in, have rows of x, y, z, sorted by x.

    `axes` is a map of the area, above zero along earlier channels. An upstream tip ends on those, as a branch.
    With `apart`, a downstream tip may not cross them.
    """

    shale: Array
    sand: Array
    axes: Array
    apart: bool


class _Course(NamedTuple):
    """A channel while it grows. `scores` has a row of normal scores for the azimuth and one for the width."""

    line: Array
    radii: Array
    headings: Array
    scores: Array


def grow(style: Style, seed: Seed, around: Surroundings, rng: np.random.Generator) -> Ribbon | None:
    """None if a tip finds no way on, or if the channel misses the area."""
    count = 2 * style.most_steps + 1
    course = _Course(np.empty((count, 2)), np.empty(count), np.empty(count), np.empty((2, count)))
    first, last = _grow_both_ways(style, seed, around, course, rng)
    if first < 0:
        return None
    first, last = _part_in_area(course.line, course.radii, first, last, style.trends.size)
    if last - first < 2:
        return None
    return Ribbon(course.line[first : last + 1].copy(), course.radii[first : last + 1].copy(), seed.top, seed.thickness)


@hot_kernel
def _part_in_area(line: Array, radii: Array, first: int, last: int, size: Array) -> tuple[int, int]:
    """The points between which the ribbon shows in the area. There are none if its axis stays outside."""
    start, stop, enters = last, first, False
    for point in range(first, last + 1):
        outside = max(-line[point, 0], -line[point, 1], line[point, 0] - size[0], line[point, 1] - size[1])
        enters |= outside < 0
        if outside < radii[point]:
            start, stop = min(start, point - 1), point + 1
    return (max(start, first), min(stop, last)) if enters else (first, first)


@hot_kernel
def _grow_both_ways(
    style: Style, seed: Seed, around: Surroundings, course: _Course, rng: np.random.Generator
) -> tuple[int, int]:
    middle = style.most_steps
    _draw_scores(style, course.scores, middle, 1, 0, rng)
    heading, radius, _ = _aim(style, seed, course, middle, seed.x, seed.y)
    course.headings[middle], course.radii[middle] = heading, radius
    course.line[middle, 0] = seed.x + seed.offset * radius * math.cos(heading)
    course.line[middle, 1] = seed.y - seed.offset * radius * math.sin(heading)
    first = last = middle
    for way in range(1, -2, -2):
        first = _grow_tip(style, seed, around, course, way, last, rng)
        if first < 0:
            break
        last = max(first, last)
    return first, last


@hot_kernel
def _grow_tip(
    style: Style, seed: Seed, around: Surroundings, course: _Course, way: int, tail: int, rng: np.random.Generator
) -> int:
    """The index at which the tip ends, or −1. `way` is 1 downstream and −1 upstream; `tail` is the other end."""
    middle = style.most_steps
    grown = furthest = here = in_all = 0
    while grown < style.most_steps:
        new = middle + way * (grown + 1)
        _draw_scores(style, course.scores, new, way, abs(new - tail), rng)
        _advance(style, seed, course, new, way)
        x, y = course.line[new, 0], course.line[new, 1]
        meets = _on_axis(around.axes, style.trends.size, x, y)
        start = min(new, new - way)
        blocked = meets and way > 0 and around.apart
        blocked = blocked or _covers_shale(course, start, seed, around.shale) or _closes(course, new, way, tail)
        if blocked or (here < _SECOND_CHANCES and furthest > 8 and _misses_sand(course, start, seed, around.sand)):
            here, in_all = here + 1, in_all + blocked
            if here > _RETREATS or in_all > 10 * _RETREATS * (1 + furthest / 1000) or furthest < 2 < here:
                return -1
            # A smooth series leaves one step almost no freedom, so the tip goes back further each time.
            grown = max(grown - int(rng.random() * (12 + 3 * here)), 0)
            continue
        grown += 1
        if grown > furthest + 4:
            furthest, here = grown, 0
        if _has_left(style, x, y) or (way < 0 and (meets or _from_apex(style.trends, x, y) < course.radii[new])):
            return new
    return -1


@inlined
def _advance(style: Style, seed: Seed, course: _Course, new: int, way: int) -> None:
    old = new - way
    x, y, heading = course.line[old, 0], course.line[old, 1], course.headings[old]
    aim, radius, step = _aim(style, seed, course, new, x, y)
    sharpest = step / (2 * radius * TIGHTEST_BEND)
    turn = min(max((aim - heading + math.pi) % (2 * math.pi) - math.pi, -sharpest), sharpest)
    course.headings[new], course.radii[new] = heading + turn, radius
    course.line[new, 0] = x + way * step * math.sin(heading + turn / 2)
    course.line[new, 1] = y + way * step * math.cos(heading + turn / 2)


@inlined
def _draw_scores(style: Style, scores: Array, new: int, way: int, known: int, rng: np.random.Generator) -> None:
    """Krig each series from the `known` points behind the tip, and add the kriging error."""
    count = min(known, len(style.azimuths.spreads) - 1)
    azimuth = style.azimuths.spreads[count] * rng.standard_normal()
    width = style.widths.spreads[count] * rng.standard_normal()
    for lag in range(count):
        behind = np.uint64(new - way * (lag + 1))
        azimuth += style.azimuths.weights[count, np.uint64(lag)] * scores[0, behind]
        width += style.widths.weights[count, np.uint64(lag)] * scores[1, behind]
    scores[0, new], scores[1, new] = azimuth, width


@inlined
def _aim(style: Style, seed: Seed, course: _Course, point: int, x: float, y: float) -> tuple[float, float, float]:
    """The heading, radius and step that a point's scores mean at a place."""
    width = _trend(style.trends, x, y, 2)
    stray = WIDEST_SWING * math.tanh(style.swing * course.scores[0, point])
    # A tip that still strayed close to the apex would circle it.
    stray *= min(_from_apex(style.trends, x, y) / (6 * width), 1.0)
    factor = math.exp(style.width_spread * (course.scores[1, point] - style.width_spread / 2))
    heading = math.atan2(_trend(style.trends, x, y, 0), _trend(style.trends, x, y, 1)) + stray
    return heading, seed.scale * factor * width / 2, style.step * width / style.width


@inlined
def _trend(trends: Trends, x: float, y: float, part: int) -> float:
    """Bilinear between the centres of the lattice, and level beyond them."""
    maps = trends.maps
    ny, nx, _ = maps.shape
    u = min(max(x / trends.size[0] * nx - 0.5, 0.0), nx - 1.0)
    v = min(max(y / trends.size[1] * ny - 0.5, 0.0), ny - 1.0)
    i, j = int(u), int(v)
    right, upper = min(i + 1, nx - 1), min(j + 1, ny - 1)
    south = maps[j, i, part] + (u - i) * (maps[j, right, part] - maps[j, i, part])
    north = maps[upper, i, part] + (u - i) * (maps[upper, right, part] - maps[upper, i, part])
    return south + (v - j) * (north - south)


@inlined
def _from_apex(trends: Trends, x: float, y: float) -> float:
    return math.inf if math.isnan(trends.apex[0]) else math.hypot(x - trends.apex[0], y - trends.apex[1])


@inlined
def _has_left(style: Style, x: float, y: float) -> bool:
    return max(-x, -y, x - style.trends.size[0], y - style.trends.size[1]) > style.margin


@inlined
def _on_axis(axes: Array, size: Array, x: float, y: float) -> bool:
    u, v = x / size[0] * axes.shape[1], y / size[1] * axes.shape[0]
    return 0 <= u < axes.shape[1] and 0 <= v < axes.shape[0] and axes[int(v), int(u)] > 0


@inlined
def _first_east_of(wells: Array, x: float) -> int:
    low, high = 0, len(wells)
    while low < high:
        half = (low + high) // 2
        low, high = (half + 1, high) if wells[half, 0] < x else (low, half)
    return low


@inlined
def _misses_sand(course: _Course, start: int, seed: Seed, sand: Array) -> bool:
    """Whether a well at the channel's depth lies abeam of a segment, just outside its banks."""
    line, reach = course.line, _NEAR_MISS * course.radii[start]
    dx, dy = line[start + 1, 0] - line[start, 0], line[start + 1, 1] - line[start, 1]
    for well in range(_first_east_of(sand, line[start, 0] - reach), len(sand)):
        east, north = sand[well, 0] - line[start, 0], sand[well, 1] - line[start, 1]
        if east > reach:
            break
        abeam = 0 <= east * dx + north * dy < dx * dx + dy * dy
        if abeam and 0 <= seed.top - sand[well, 2] < seed.thickness / 2:
            inward = inwardness(line, course.radii, start, sand[well, 0], sand[well, 1])
            if 1 - _NEAR_MISS**2 < inward <= 0:
                return True
    return False


@inlined
def _covers_shale(course: _Course, start: int, seed: Seed, shale: Array) -> bool:
    west, east = span(course.line, course.radii, start, 0)
    for well in range(_first_east_of(shale, west), len(shale)):
        if shale[well, 0] > east:
            break
        depth = (seed.top - shale[well, 2]) / seed.thickness
        if depth >= 0 and inwardness(course.line, course.radii, start, shale[well, 0], shale[well, 1]) >= depth**2:
            return True
    return False


@inlined
def _closes(course: _Course, new: int, way: int, tail: int) -> bool:
    """Whether the new point closes the neck of a loop."""
    line, radii = course.line, course.radii
    step = math.hypot(line[new, 0] - line[new - way, 0], line[new, 1] - line[new - way, 1])
    lag = int(6 * radii[new] / step) + 2
    while lag <= abs(new - tail):
        other = new - way * lag
        gap = math.hypot(line[new, 0] - line[other, 0], line[new, 1] - line[other, 1])
        gap -= _NECK * (radii[new] + radii[other])
        if gap < 0:
            return True
        # The points just past a far one are far too.
        lag += 1 + int(gap / (2 * step))
    return False
