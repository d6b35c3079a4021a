"""What is asked of a set of fractures: its directions, its lengths and its density."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from geoconn_app.core.arrays import Array

#: The longest trace of a power law over its shortest. Without a limit, usual exponents give no mean.
_POWER_SPAN = 100.0


class FractureSet(NamedTuple):
    """Angles are in degrees. `length` is the mean, and `density` the length of trace in a unit of area.

    A set that is `counted` has a fixed number of traces, even where they come out too short for its density.
    """

    azimuth: float
    spread: float
    length: float
    law: str
    variation: float
    exponent: float
    density: float
    counted: bool
    stopping: float
    range: float
    roughness: float
    shadow: float

    def quantiles(self, shares: Array) -> Array:
        """The lengths under which these shares of the traces lie."""
        shares = np.clip(shares, 1e-6, 1 - 1e-6)
        if self.law == "exponential":
            return -self.length * np.log1p(-shares)
        if self.law == "lognormal":
            variance = math.log1p(self.variation**2)
            return self.length * np.exp(math.sqrt(variance) * special.ndtri(shares) - variance / 2)
        power, span = 1 - self.exponent, math.log(_POWER_SPAN)
        mean = special.exprel((power + 1) * span) / special.exprel(power * span)
        return self.length / mean * (1 + shares * math.expm1(power * span)) ** (1 / power)

    def draw_lengths(self, count: int, rng: np.random.Generator) -> Array:
        """One from each of `count` equally likely classes, so that a single network follows the law."""
        return self.quantiles((np.arange(count) + rng.random(count)) / max(count, 1))

    @property
    def long_length(self) -> float:
        """Traces longer than this hold a tenth of the set's length."""
        lengths = self.quantiles(np.arange(0.5, 2000) / 2000)
        return float(lengths[np.searchsorted(lengths.cumsum(), 0.9 * lengths.sum())])


def axial_difference(azimuths: Array, mean: Array | float) -> Array:
    """From −90° to 90°: a trace at 179° lies 2° anticlockwise of one at 1°."""
    return (azimuths - mean + 90) % 180 - 90


def azimuths_of(steps: Array) -> Array:
    """From 0° to 180°, for rows of east and north."""
    return np.degrees(np.arctan2(steps[:, 0], steps[:, 1])) % 180
