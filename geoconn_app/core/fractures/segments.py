"""The straight pieces of a network's traces, filed in square buckets so that near ones are found at once."""

import math
from typing import NamedTuple

import numpy as np

from geoconn_app.core.arrays import Array
from geoconn_app.core.kernels import hot_kernel, inlined

#: The share of its length by which a segment may fall short of another and still touch it.
TOUCH = 1e-7


class Segments(NamedTuple):
    """Rows of `ends` are x0, y0, x1, y1, from the map's corner. A trace's segments follow each other.

    `turns` are departures from the set's azimuth, in radians. A segment is filed by its middle and is no longer
    than a bucket, so all that it meets are in the nine buckets around. `latest` and `earlier` chain those of
    a bucket. `counts` holds the numbers of segments and of traces.
    """

    ends: Array
    turns: Array
    traces: Array
    sets: Array
    earlier: Array
    latest: Array
    counts: Array
    bucket: float
    margin: float


def no_segments(width: float, height: float, margin: float, bucket: float) -> Segments:
    latest = np.full([int((side + 2 * margin) / bucket) + 1 for side in (height, width)], -1, np.int32)
    labels = np.empty(0, np.int32)
    return Segments(np.empty((0, 4)), np.empty(0), labels, labels, labels, latest, np.zeros(2, int), bucket, margin)


def with_room(segments: Segments, more: int) -> Segments:
    used = segments.counts[0]
    ends, turns, traces, sets, earlier = (
        np.concatenate([each[:used], np.empty((more, *each.shape[1:]), each.dtype)]) for each in segments[:5]
    )
    return segments._replace(ends=ends, turns=turns, traces=traces, sets=sets, earlier=earlier)


@inlined
def bucket_of(segments: Segments, x: float, y: float) -> tuple[int, int]:
    rows, columns = segments.latest.shape
    row, column = (y + segments.margin) / segments.bucket, (x + segments.margin) / segments.bucket
    return min(max(math.floor(row), 0), rows - 1), min(max(math.floor(column), 0), columns - 1)


@inlined
def middle_of(ends: Array, segment: int) -> tuple[float, float]:
    return (ends[segment, 0] + ends[segment, 2]) / 2, (ends[segment, 1] + ends[segment, 3]) / 2


@inlined
def latest_in(segments: Segments, row: int, column: int) -> int:
    rows, columns = segments.latest.shape
    return segments.latest[row, column] if 0 <= row < rows and 0 <= column < columns else -1


@hot_kernel
def file_segments(segments: Segments, count: int) -> None:
    """Take in the `count` rows that were written after the last segment."""
    for segment in range(segments.counts[0], segments.counts[0] + count):
        x, y = middle_of(segments.ends, segment)
        row, column = bucket_of(segments, x, y)
        segments.earlier[segment], segments.latest[row, column] = segments.latest[row, column], segment
    segments.counts[0] += count


@inlined
def meeting(ends: Array, segment: int, x: float, y: float, dx: float, dy: float) -> float:
    """The multiple of (dx, dy) at which a line from (x, y) meets a segment; infinite if it does not."""
    east, north = ends[segment, 2] - ends[segment, 0], ends[segment, 3] - ends[segment, 1]
    to_x, to_y, across = ends[segment, 0] - x, ends[segment, 1] - y, dx * north - dy * east
    if across == 0 or not -TOUCH <= (to_x * dy - to_y * dx) / across <= 1 + TOUCH:
        return math.inf
    return (to_x * north - to_y * east) / across


@inlined
def distance_to(ends: Array, segment: int, x: float, y: float) -> float:
    east, north = ends[segment, 2] - ends[segment, 0], ends[segment, 3] - ends[segment, 1]
    x, y = x - ends[segment, 0], y - ends[segment, 1]
    along = min(max((x * east + y * north) / max(east**2 + north**2, 1e-300), 0.0), 1.0)
    return math.sqrt((x - along * east) ** 2 + (y - along * north) ** 2)
