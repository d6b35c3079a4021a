"""A fracture network: known traces first, and then each set in its turn, the oldest first."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from geoconn_app.core.arrays import Array, Tick, nth_part, part_of
from geoconn_app.core.ellipsoid import Ellipsoid
from geoconn_app.core.fractures.clusters import Traces, clipped, lengths_of, traces_on_map
from geoconn_app.core.fractures.directions import empty_neighbourhood
from geoconn_app.core.fractures.raster import trace_cells
from geoconn_app.core.fractures.seeding import CLASS_RATIO, Wanted, seed_data, seed_freely, wanted_of
from geoconn_app.core.fractures.segments import Segments, file_segments, no_segments, with_room
from geoconn_app.core.fractures.sets import FractureSet, axial_difference, azimuths_of
from geoconn_app.core.fractures.tips import FEWEST_STEPS, Ground, Rules, Sprout
from geoconn_app.core.twopoint.variograms import Structure, nested

_STEPS_IN_MEAN_LENGTH, _MOST_BUCKETS_ACROSS, _ROUNDS, _DATA_BATCH = 8, 2000, 6, 200


class _Known(NamedTuple):
    """Known traces as segments, with the length and the number of those on the map in each set."""

    ends: Array
    traces: Array
    sets: Array
    lengths: Array
    counts: Array


@dataclass(frozen=True, eq=False)
class Network:
    """The model of a network on a map of `shape` (nx, ny). Places are measured from the map's corner.

    Known trace n runs through `known_points[known_starts[n] : known_starts[n + 1]]`.
    """

    sets: tuple[FractureSet, ...]
    shape: tuple[int, int]
    spacing: tuple[float, float]
    known_points: Array
    known_starts: Array

    @property
    def sides(self) -> tuple[float, float]:
        return self.shape[0] * self.spacing[0], self.shape[1] * self.spacing[1]

    @property
    def area(self) -> float:
        return math.prod(self.sides)

    @cached_property
    def known_cells(self) -> Array:
        return trace_cells(self.known_points, self.known_starts, self.shape, (0, 0), self.spacing)

    @cached_property
    def margin(self) -> float:
        """Traces are seeded this far around the map too, or its edges would have too few."""
        return max(each.long_length for each in self.sets) / 2

    @property
    def expected_steps(self) -> float:
        """The segments of one realization, to which its time and memory are proportional."""
        steps = sum(each.density / self._step(each) + each.density / each.length for each in self.sets)
        return steps * (self.area + self._margin_area)

    def realize(self, fractured: Array, matrix: Array, rng: np.random.Generator, tick: Tick) -> tuple[Traces, Array]:
        """Traces through every `fractured` cell and no `matrix` cell, and the map of the cells that they cut."""
        ground = Ground(np.ascontiguousarray(matrix), self.known_cells.copy(), *self.spacing)
        segments, data = self._known_segments(), rng.permutation(np.argwhere(fractured))
        known_count, densities = segments.counts[1], np.array([each.density for each in self.sets])
        owners = rng.choice(len(self.sets), len(data), p=densities / densities.sum())
        parts = len(self.sets) + 1
        for number in range(len(self.sets)):
            part = nth_part(tick, number, parts)
            segments = self._grow_set(segments, number, ground, data[owners == number], rng, part)
        return traces_on_map(segments, *self.sides, known_count, part_of(tick, 1 - 1 / parts, 1)), ground.cut

    @property
    def _margin_area(self) -> float:
        return 2 * self.margin * (sum(self.sides) + 2 * self.margin)

    @cached_property
    def _bucket(self) -> float:
        """Sized to hold a few traces, however many there are."""
        density, seeds = sum(each.density for each in self.sets), sum(each.density / each.length for each in self.sets)
        span = max(self.sides) + 2 * self.margin
        return min(max(min(2 / density, seeds**-0.5), span / _MOST_BUCKETS_ACROSS), span / 16)

    def _step(self, family: FractureSet) -> float:
        return min(family.length / _STEPS_IN_MEAN_LENGTH, self._bucket)

    def _rules(self, number: int) -> Rules:
        family = self.sets[number]
        step, bends = self._step(family), Ellipsoid(family.range, family.range)
        kinks = Ellipsoid(3 * step, 3 * step)
        # The nugget keeps the weights of a Gaussian variogram tame.
        structures = [
            Structure("gaussian", 1 - family.roughness, bends),
            Structure("spherical", family.roughness, kinks),
        ]
        angles = math.radians(family.azimuth), math.radians(family.spread)
        return Rules(number, *angles, step, float(family.stopping), float(family.shadow), nested(structures, 0.002))

    def _grow_set(
        self, segments: Segments, number: int, ground: Ground, data: Array, rng: np.random.Generator, tick: Tick
    ) -> Segments:
        """Where traces come out too short for the density, further rounds add more."""
        family, rules = self.sets[number], self._rules(number)
        whole = family.density * self.area
        missing = whole - self._known.lengths[number]
        count = whole / family.length - self._known.counts[number] if family.counted else missing / family.length
        for turn in range(_ROUNDS):
            count = max(count, 0)
            counts = (
                int(each + rng.uniform(1e-6, 1 - 1e-6)) for each in (count, count * self._margin_area / self.area)
            )
            inside, around = (family.draw_lengths(each, rng) for each in counts)
            wanted = wanted_of(inside, around, float(family.quantiles(np.array(1.0))))
            part = part_of(tick, 1 - 0.3**turn, 1 - 0.3 ** (turn + 1))
            segments = _grow_round(
                segments, rules, ground, wanted, data, _met_lengths(family, len(data), rng), rng, part
            )
            made, length = wanted.made
            missing, data = (missing if turn else inside.sum()) - length, data[:0]
            if family.counted or not made or missing < max(0.01 * whole, family.length):
                break
            count = min(missing * made / length, 3 * whole / family.length)
        return segments

    @cached_property
    def _known(self) -> _Known:
        """Each belongs to the set nearest in direction. Parts beyond the margin are dropped."""
        owners = np.repeat(np.arange(len(self.known_starts) - 1), np.diff(self.known_starts))
        ends = np.hstack([self.known_points[:-1], self.known_points[1:]])
        real = (owners[1:] == owners[:-1]) & (lengths_of(ends) > 0)
        ends, owners = ends[real], owners[1:][real]
        rows, near = clipped(ends + self.margin, *(side + 2 * self.margin for side in self.sides))
        # Shifting and shifting back would part ends that coincide, so only cut segments are replaced.
        ends = np.where(near == ends[rows] + self.margin, ends[rows], near - self.margin)
        ends, parents = _divided(ends, self._bucket)
        traces = np.unique(owners[rows][parents], return_inverse=True)[1]
        turns = axial_difference(
            azimuths_of(ends[:, 2:] - ends[:, :2]), np.array([[each.azimuth] for each in self.sets])
        )
        sets = np.argmin([np.bincount(traces, np.abs(each) * lengths_of(ends)) for each in turns], axis=0)
        rows, inside = clipped(ends, *self.sides)
        lengths = np.bincount(sets[traces[rows]], lengths_of(inside), len(self.sets))
        counts = np.bincount(sets[np.unique(traces[rows])], minlength=len(self.sets))
        return _Known(ends, traces, sets[traces], lengths, counts)

    def _known_segments(self) -> Segments:
        ends, traces, sets, *_ = self._known
        segments = with_room(no_segments(*self.sides, self.margin, self._bucket), len(ends))
        means = np.array([each.azimuth for each in self.sets])[sets]
        segments.ends[:], segments.traces[:], segments.sets[:] = ends, traces, sets
        segments.turns[:] = np.radians(axial_difference(azimuths_of(ends[:, 2:] - ends[:, :2]), means))
        file_segments(segments, len(ends))
        segments.counts[1] = traces.max(initial=-1) + 1
        return segments


def _divided(ends: Array, longest: float) -> tuple[Array, Array]:
    """The segments in equal parts no longer than `longest`, and the row that each part is from."""
    parts = np.ceil(lengths_of(ends) / longest).astype(int)
    rows = np.repeat(np.arange(len(ends)), parts)
    places = np.arange(len(rows)) - (np.cumsum(parts) - parts)[rows]
    shares = [((places + end) / parts[rows])[:, np.newaxis] for end in (0, 1)]
    return np.hstack([ends[rows, :2] * (1 - share) + ends[rows, 2:] * share for share in shares]), rows


def _met_lengths(family: FractureSet, count: int, rng: np.random.Generator) -> Array:
    """Of traces that wells meet: the longer a trace, the likelier that is."""
    lengths = family.draw_lengths(1000, rng)
    return rng.choice(lengths, count, p=lengths / lengths.sum())


def _grow_round(
    segments: Segments,
    rules: Rules,
    ground: Ground,
    wanted: Wanted,
    data: Array,
    data_lengths: Array,
    rng: np.random.Generator,
    tick: Tick,
) -> Segments:
    # Each of a trace's three phases of growth may round its steps up.
    steps = (np.concatenate([wanted.lengths, data_lengths]) * CLASS_RATIO / rules.step).astype(int) + FEWEST_STEPS + 4
    segments, room = with_room(segments, steps.sum()), 2 * steps.max(initial=0) + 3
    dice = np.array([rng.integers(2**63), 0], np.int64)
    sprout = Sprout(np.empty((room, 2)), np.empty(room), np.zeros(2, np.int64), dice, empty_neighbourhood())
    for start in range(0, len(data), _DATA_BATCH):
        tick(0)
        batch = slice(start, start + _DATA_BATCH)
        seed_data(segments, rules, ground, sprout, wanted, np.ascontiguousarray(data[batch]), data_lengths[batch])
    place = 0
    while place < len(wanted.lengths):
        tick(place / len(wanted.lengths))
        place = seed_freely(segments, rules, ground, sprout, wanted, place)
    return segments
