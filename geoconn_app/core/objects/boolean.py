"""Fills a grid with bodies until each facies has its proportion."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from geoconn_app.core.arrays import UNKNOWN, Array, FaciesArray, Tick, nth_part
from geoconn_app.core.channels.ribbons import Box
from geoconn_app.core.objects.bodies import Channel, Lens

#: The least overlapping of this many candidates is kept, or bodies would merge into sheets.
_CANDIDATES = 3
#: Bodies in a row that may fail to bring the proportion nearer before it is left as it is.
_PATIENCE = 200
_CLOSE_ENOUGH = 0.002


class Family(NamedTuple):
    body: Channel | Lens
    facies: int
    proportion: float


def draw_bodies(
    families: Sequence[Family], box: Box, hard: FaciesArray, rng: np.random.Generator, tick: Tick
) -> FaciesArray:
    """Facies 0 with each family's bodies in it. Earlier families are not eroded by later ones."""
    facies, data = np.zeros(hard.size, np.uint8), hard.ravel()
    for number, family in enumerate(families):
        placing = _Placing(family, box, facies, data, rng)
        share = nth_part(tick, number, len(families))
        placing.cover_data(share)
        placing.reach_proportion(share)
    # Where no whole body fits between close data, the data cells alone are set.
    return np.where(data == UNKNOWN, facies, data).reshape(hard.shape)


class _Placing:
    def __init__(self, family: Family, box: Box, facies: Array, data: Array, rng: np.random.Generator) -> None:
        self._family, self._box, self._facies, self._data, self._rng = family, box, facies, data, rng

    def cover_data(self, tick: Tick) -> None:
        """Lay a body through each datum of this facies, clear of the other data if one can be found."""
        for cell in self._rng.permutation(np.flatnonzero(self._data == self._family.facies)):
            tick(0)
            if self._facies[cell] != self._family.facies:
                position = (np.array(np.unravel_index(cell, self._box.counts[::-1]))[::-1] + 0.5) * self._box.spacing
                bodies = (self._family.body.cells(self._box, self._rng, position) for _ in range(_PATIENCE // 4))
                self._add(next((body for body in bodies if cell in body and self._fits(body)), np.array([cell])))

    def reach_proportion(self, tick: Tick) -> None:
        wanted = self._family.proportion * len(self._facies)
        missing = wanted - np.count_nonzero(self._facies == self._family.facies)
        failures = 0
        while missing > _CLOSE_ENOUGH * len(self._facies) and failures < _PATIENCE:
            tick(1 - missing / wanted)
            body = min((self._family.body.cells(self._box, self._rng) for _ in range(_CANDIDATES)), key=self._overlap)
            gain = np.count_nonzero(self._facies[body] == 0)
            # The last body may overshoot by more and more, as the tries go on, up to what is missing.
            allowed = missing * (1 + (failures / _PATIENCE) ** 2) + _CLOSE_ENOUGH * len(self._facies)
            if 0 < gain <= allowed and self._fits(body):
                self._add(body)
                missing, failures = missing - gain, 0
            else:
                failures += 1

    def _overlap(self, body: Array) -> float:
        return np.count_nonzero(self._facies[body]) / len(body) if len(body) else 2.0

    def _fits(self, body: Array) -> bool:
        data = self._data[body[self._facies[body] == 0]]
        return bool(np.all((data == UNKNOWN) | (data == self._family.facies)))

    def _add(self, body: Array) -> None:
        self._facies[body[self._facies[body] == 0]] = self._family.facies
