"""The direction in which a tip grows, by simple kriging from its own trace and from those nearby."""

import math
from typing import NamedTuple

import numpy as np

from geoconn_app.core.arrays import Array
from geoconn_app.core.fractures.segments import Segments, bucket_of, latest_in, middle_of
from geoconn_app.core.kernels import hot_kernel, inlined
from geoconn_app.core.twopoint.kriging import solve_kriging
from geoconn_app.core.twopoint.variograms import Variogram, covariance

_OTHERS, _OWN, _RINGS = 5, 3, 6


class Neighbourhood(NamedTuple):
    """Rows of `data` are x and y from the tip, and a turn. The rest is room to work in."""

    data: Array
    nearest: Array
    distances: Array
    system: Array
    weights: Array


def empty_neighbourhood() -> Neighbourhood:
    size = _OTHERS + _OWN + 1
    return Neighbourhood(
        np.empty((size, 3)), np.empty(_OTHERS, np.int64), np.empty(_OTHERS), np.empty((size, size)), np.empty(size)
    )


@inlined
def note_datum(near: Neighbourhood, place: int, east: float, north: float, turn: float) -> None:
    near.data[place, 0], near.data[place, 1], near.data[place, 2] = east, north, turn


@hot_kernel
def krige_turn(
    segments: Segments, number: int, model: Variogram, x: float, y: float, near: Neighbourhood, own: int
) -> tuple[float, float]:
    """The mean turn at (x, y) in set `number`, and its deviation for a sill of 1. `own` data are noted already."""
    count = own + _find_traces(segments, number, x, y, near)
    for place in range(own, count):
        segment = near.nearest[place - own]
        east, north = middle_of(segments.ends, segment)
        note_datum(near, place, east - x, north - y, segments.turns[segment])
    note_datum(near, count, 0.0, 0.0, 0.0)
    for row in range(count + 1):
        for column in range(row + 1):
            east, north = near.data[row, 0] - near.data[column, 0], near.data[row, 1] - near.data[column, 1]
            near.system[row, column] = covariance(model, east, north, 0.0)
    variance, mean = solve_kriging(near.system, count, near.weights), 0.0
    for place in range(count):
        mean += near.weights[place] * near.data[place, 2]
    return mean, math.sqrt(variance)


@inlined
def _find_traces(segments: Segments, number: int, x: float, y: float, near: Neighbourhood) -> int:
    """The nearest segment of each of the nearest traces. One trace's segments would all say the same."""
    row, column = bucket_of(segments, x, y)
    count = 0
    for ring in range(_RINGS + 1):
        for down in range(-ring, ring + 1):
            for across in range(-ring, ring + 1, 1 if abs(down) == ring else 2 * ring):
                segment = latest_in(segments, row + down, column + across)
                while segment >= 0:
                    if segments.sets[segment] == number:
                        east, north = middle_of(segments.ends, segment)
                        count = _offer(segments.traces, segment, (east - x) ** 2 + (north - y) ** 2, near, count)
                    segment = segments.earlier[segment]
        if ring and count == _OTHERS:
            break
    return count


@inlined
def _offer(traces: Array, segment: int, distance: float, near: Neighbourhood, count: int) -> int:
    rival, same = 0, False
    for place in range(count):
        if traces[near.nearest[place]] == traces[segment]:
            rival, same = place, True
            break
        if near.distances[place] > near.distances[rival]:
            rival = place
    if not same and count < _OTHERS:
        near.nearest[count], near.distances[count] = segment, distance
        return count + 1
    if distance < near.distances[rival]:
        near.nearest[rival], near.distances[rival] = segment, distance
    return count
