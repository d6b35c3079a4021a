"""Seeds traces until a set has the lengths wanted of it.

Long traces come first, while there is room. One that is stopped short takes the place of a shorter one that is
still owed, or else is dropped; either way its length is tried again elsewhere.
"""

import math
from typing import NamedTuple

import numpy as np

from geoconn_app.core.arrays import Array
from geoconn_app.core.fractures.segments import Segments, bucket_of, distance_to, latest_in
from geoconn_app.core.fractures.tips import Ground, Rules, Sprout, grow, keep, uniform
from geoconn_app.core.kernels import hot_kernel, inlined

#: Lengths within this factor of each other are of one class.
CLASS_RATIO = 1.1
_CLASSES, _TRIES, _SEED_TRIES, _SHADOW_RINGS = 200, 20, 12, 8
#: The steps after which a kernel returns, so that Cancel can act.
_BATCH = 20_000


class Wanted(NamedTuple):
    """Lengths, longest first, each with its zone: 0 is the map and 1 the margin around it.

    `owed[zone, class]` counts those not yet made. `made` holds the number and the length of the map's traces.
    """

    lengths: Array
    zones: Array
    classes: Array
    owed: Array
    longest: float
    made: Array


def wanted_of(inside: Array, around: Array, longest: float) -> Wanted:
    lengths, zones = np.concatenate([inside, around]), np.repeat([0, 1], [len(inside), len(around)])
    order, owed = np.argsort(-lengths, kind="stable"), np.zeros((2, _CLASSES), np.int64)
    wanted = Wanted(lengths[order], zones[order], np.empty(len(order), np.int64), owed, longest, np.zeros(2))
    _classify(wanted)
    return wanted


@hot_kernel
def _classify(wanted: Wanted) -> None:
    for place in range(len(wanted.lengths)):
        wanted.classes[place] = _class_of(wanted, wanted.lengths[place])
        wanted.owed[wanted.zones[place], wanted.classes[place]] += 1


@inlined
def _class_of(wanted: Wanted, length: float) -> int:
    return int(min(max(math.log(wanted.longest / length) / math.log(CLASS_RATIO), 0.0), _CLASSES - 1.0))


@inlined
def _settle(wanted: Wanted, zone: int, size: int, length: float) -> None:
    wanted.owed[zone, size] -= 1
    if zone == 0:
        wanted.made[0] += 1
        wanted.made[1] += length


@hot_kernel
def seed_data(
    segments: Segments, rules: Rules, ground: Ground, sprout: Sprout, wanted: Wanted, cells: Array, lengths: Array
) -> None:
    """Grow a trace through each cell [j, i] that none cuts yet."""
    for datum in range(len(cells)):
        j, i = cells[datum, 0], cells[datum, 1]
        if not ground.cut[j, i]:
            x, y = (
                (i + 0.1 + 0.8 * uniform(sprout.dice)) * ground.dx,
                (j + 0.1 + 0.8 * uniform(sprout.dice)) * ground.dy,
            )
            grown = grow(segments, rules, ground, sprout, x, y, lengths[datum], uniform(sprout.dice))
            keep(segments, rules.number, ground, sprout)
            _settle(wanted, 0, _nearest_owed(wanted, _class_of(wanted, grown)), grown)


@inlined
def _nearest_owed(wanted: Wanted, size: int) -> int:
    for gap in range(_CLASSES):
        for other in (size + gap, size - gap):
            if 0 <= other < _CLASSES and wanted.owed[0, other] > 0:
                return other
    return size


@hot_kernel
def seed_freely(segments: Segments, rules: Rules, ground: Ground, sprout: Sprout, wanted: Wanted, place: int) -> int:
    """Make a batch of the traces wanted, from `place` on. Return the place to go on from."""
    steps, tries = 0.0, 0
    while place < len(wanted.lengths) and (tries or steps < _BATCH):
        length, zone, size = wanted.lengths[place], wanted.zones[place], wanted.classes[place]
        if wanted.owed[zone, size] <= 0:
            place += 1
            continue
        x, y = _seed(segments, rules, ground, sprout.dice, zone)
        grown = 0.0 if math.isnan(x) else grow(segments, rules, ground, sprout, x, y, length, 0.5)
        steps, tries = steps + 3 + grown / rules.step, tries + 1
        reached = size if grown > 0.999 * length else _class_of(wanted, grown)
        if grown > 0 and (wanted.owed[zone, reached] > 0 or tries >= _TRIES):
            keep(segments, rules.number, ground, sprout)
            reached = reached if wanted.owed[zone, reached] > 0 else size
            _settle(wanted, zone, reached, grown)
            place, tries = place + (reached == size), 0
        elif tries >= _TRIES:
            wanted.owed[zone, size] -= 1
            place, tries = place + 1, 0
    return place


@inlined
def _seed(segments: Segments, rules: Rules, ground: Ground, dice: Array, zone: int) -> tuple[float, float]:
    """A place out of the set's shadows if one is soon found, or NaN if all that were tried are known matrix."""
    (ny, nx), seed = ground.matrix.shape, (math.nan, math.nan)
    for _ in range(_SEED_TRIES):
        if zone:
            x, y = _in_margin(nx * ground.dx, ny * ground.dy, segments.margin, dice)
        else:
            i, j = uniform(dice) * nx, uniform(dice) * ny
            if ground.matrix[min(int(j), ny - 1), min(int(i), nx - 1)]:
                continue
            x, y = i * ground.dx, j * ground.dy
        seed = x, y
        if not _shaded(segments, rules, x, y):
            break
    return seed


@inlined
def _in_margin(width: float, height: float, margin: float, dice: Array) -> tuple[float, float]:
    """The margin is four strips, each of which takes one corner."""
    along, out = uniform(dice) * (width + height + 2 * margin), uniform(dice) * margin
    x, y = (along, -out) if along < width + margin else (width + out, along - width - margin)
    return (x, y) if uniform(dice) < 0.5 else (width - x, height - y)


@inlined
def _shaded(segments: Segments, rules: Rules, x: float, y: float) -> bool:
    row, column = bucket_of(segments, x, y)
    rings = math.ceil(min(rules.shadow / segments.bucket + 0.5, _SHADOW_RINGS))
    for down in range(-rings, rings + 1):
        for across in range(-rings, rings + 1):
            segment = latest_in(segments, row + down, column + across)
            while segment >= 0:
                if segments.sets[segment] == rules.number and distance_to(segments.ends, segment, x, y) < rules.shadow:
                    return True
                segment = segments.earlier[segment]
    return False
