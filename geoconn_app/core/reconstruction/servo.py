"""Pulls a realization towards the sections' proportions, and towards how often their facies change.

Both pulls are factors and not terms, so they move the edges of bodies and put no specks inside them.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from geoconn_app.core.arrays import Array, FaciesArray, facies_changes
from geoconn_app.core.reconstruction.blocks import Section

_PROPORTION_GAIN, _TEXTURE_GAIN = 20, 6
#: The natural logarithm of the largest factor.
_STRONGEST = 1.5


class Pull(NamedTuple):
    """A factor for each facies, and one for the facies of each face neighbour along each axis."""

    facies: Array
    neighbours: Array


def towards_proportions(tally: Array, shares: Array, gain: float) -> Array:
    return _factors(_PROPORTION_GAIN * gain, (shares * tally.sum() + 1) / (tally + 1))


def towards_texture(lattice: FaciesArray, change_rates: Array, gain: float) -> Array:
    """Drawing nodes again would otherwise merge small bodies into large ones."""
    return _factors(_TEXTURE_GAIN * gain, _rates(_changes(lattice, 1)) / change_rates)


def section_change_rates(sections: Sequence[Section], step: int) -> Array:
    """Along each axis, the share of cells that differ from the one `step` further; NaN if no section says."""
    return _rates(np.sum([_changes(np.expand_dims(each.image, each.axis), step) for each in sections], axis=0))


def _changes(facies: FaciesArray, step: int) -> Array:
    return np.array([facies_changes(facies, axis, step) for axis in range(3)])


def _rates(counts: Array) -> Array:
    return np.where(counts[:, 1] > 0, counts[:, 0] / np.maximum(counts[:, 1], 1) + 1e-6, np.nan)


def _factors(gain: float, ratios: Array) -> Array:
    return np.exp(np.clip(gain * np.nan_to_num(np.log(ratios)), -_STRONGEST, _STRONGEST))
