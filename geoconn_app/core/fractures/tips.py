"""Grows one trace from a seed, a step at a time at either tip."""

import math
from typing import NamedTuple

import numpy as np

from geoconn_app.core.arrays import Array
from geoconn_app.core.fractures.directions import Neighbourhood, krige_turn, note_datum
from geoconn_app.core.fractures.raster import walk
from geoconn_app.core.fractures.segments import TOUCH, Segments, bucket_of, file_segments, latest_in, meeting
from geoconn_app.core.kernels import hot_kernel, inlined
from geoconn_app.core.noise import visit_uniform
from geoconn_app.core.twopoint.variograms import Variogram

#: Even the shortest trace has so many steps.
FEWEST_STEPS = 3
_REDRAWS, _HALVINGS = 4, 60


class Rules(NamedTuple):
    """How set `number` grows. Angles are in radians."""

    number: int
    azimuth: float
    spread: float
    step: float
    stopping: float
    shadow: float
    model: Variogram


class Ground(NamedTuple):
    """Maps of the cells, dx by dy, that are known to be `matrix` and that traces have `cut` so far."""

    matrix: Array
    cut: Array
    dx: float
    dy: float


class Sprout(NamedTuple):
    """The trace that is growing: `points[tips[0] : tips[1] + 1]`, with `turns[n]` from point n to the next.

    `dice` are a key and the count of the random numbers drawn with it.
    """

    points: Array
    turns: Array
    tips: Array
    dice: Array
    near: Neighbourhood


@inlined
def uniform(dice: Array) -> float:
    dice[1] += 1
    return visit_uniform(np.uint64(dice[0]), dice[1])


@hot_kernel
def grow(
    segments: Segments, rules: Rules, ground: Ground, sprout: Sprout, x: float, y: float, length: float, ahead: float
) -> float:
    """Return the length reached. A share `ahead` goes to one tip, and what a stopped tip leaves goes to the other."""
    seed = len(sprout.points) // 2
    sprout.tips[0], sprout.tips[1], sprout.points[seed, 0], sprout.points[seed, 1] = seed, seed, x, y
    longest, grown = min(rules.step, length / FEWEST_STEPS), 0.0
    stopped_ahead = False
    for phase in range(3):
        goal, stopped = length * ahead if phase == 0 else length, False
        steps = math.ceil((goal - grown) / longest - 1e-6)
        for left in range(steps, 0, -1):
            step = (goal - grown) / left
            share = _advance(segments, rules, ground, sprout, 1 - phase % 2, step)
            grown, stopped = grown + share * step, share < 1
            if stopped:
                break
        if stopped_ahead:
            break
        stopped_ahead = phase == 0 and stopped
    return grown


@hot_kernel
def _advance(segments: Segments, rules: Rules, ground: Ground, sprout: Sprout, side: int, step: float) -> float:
    """Move a tip, and return the share of the step that it made."""
    tip, sense = sprout.tips[side], 2 * side - 1
    x, y = sprout.points[tip, 0], sprout.points[tip, 1]
    mean, deviation = _direction(segments, rules, sprout, side, step)
    # A seed in a fracture datum must leave a trace, be it shorter than its cell.
    for attempt in range(_REDRAWS + _HALVINGS * (sprout.tips[0] == sprout.tips[1])):
        normal = math.sqrt(-2 * math.log(1 - uniform(sprout.dice))) * math.cos(2 * math.pi * uniform(sprout.dice))
        turn = mean + rules.spread * deviation * normal
        dx, dy = sense * step * math.sin(rules.azimuth + turn), sense * step * math.cos(rules.azimuth + turn)
        share = min(_free_share(segments, rules.stopping, sprout.dice, x, y, dx, dy), 0.5 ** max(attempt - _REDRAWS, 0))
        to_x, to_y = x + share * dx, y + share * dy
        if not walk(ground.matrix, x / ground.dx, y / ground.dy, to_x / ground.dx, to_y / ground.dy, False):
            sprout.tips[side], sprout.turns[tip + side - 1] = tip + sense, turn
            sprout.points[tip + sense, 0], sprout.points[tip + sense, 1] = to_x, to_y
            return share
    return 0.0


@inlined
def _direction(segments: Segments, rules: Rules, sprout: Sprout, side: int, step: float) -> tuple[float, float]:
    """Kriged half a step ahead, from the first, third and ninth segments behind the tip among others."""
    tip, sense, behind = sprout.tips[side], 2 * side - 1, sprout.tips[1] - sprout.tips[0]
    heading = rules.azimuth + (sprout.turns[tip - side] if behind else 0.0)
    x = sprout.points[tip, 0] + sense * step / 2 * math.sin(heading)
    y = sprout.points[tip, 1] + sense * step / 2 * math.cos(heading)
    own = 0
    for back in (0, 2, 8):
        if back < behind:
            segment = tip - side - sense * back
            east = (sprout.points[segment, 0] + sprout.points[segment + 1, 0]) / 2 - x
            north = (sprout.points[segment, 1] + sprout.points[segment + 1, 1]) / 2 - y
            note_datum(sprout.near, own, east, north, sprout.turns[segment])
            own += 1
    return krige_turn(segments, rules.number, rules.model, x, y, sprout.near, own)


@inlined
def _free_share(segments: Segments, stopping: float, dice: Array, x: float, y: float, dx: float, dy: float) -> float:
    """The share of a step that lies before the first trace at which the tip stops."""
    row, column = bucket_of(segments, x + dx / 2, y + dy / 2)
    share = 1.0
    for around in range(9 if stopping else 0):
        segment = latest_in(segments, row + around // 3 - 1, column + around % 3 - 1)
        while segment >= 0:
            met = meeting(segments.ends, segment, x, y, dx, dy)
            if TOUCH < met < share and uniform(dice) < stopping:
                share = met
            segment = segments.earlier[segment]
    return share


@hot_kernel
def keep(segments: Segments, number: int, ground: Ground, sprout: Sprout) -> None:
    """Add the sprout to the network, in set `number`."""
    count = sprout.tips[1] - sprout.tips[0]
    for step in range(count):
        point, row = sprout.tips[0] + step, segments.counts[0] + step
        x0, y0 = sprout.points[point, 0], sprout.points[point, 1]
        x1, y1 = sprout.points[point + 1, 0], sprout.points[point + 1, 1]
        segments.ends[row, 0], segments.ends[row, 1], segments.ends[row, 2], segments.ends[row, 3] = x0, y0, x1, y1
        segments.turns[row], segments.traces[row], segments.sets[row] = sprout.turns[point], segments.counts[1], number
        walk(ground.cut, x0 / ground.dx, y0 / ground.dy, x1 / ground.dx, y1 / ground.dy, True)
    file_segments(segments, count)
    segments.counts[1] += count > 0
