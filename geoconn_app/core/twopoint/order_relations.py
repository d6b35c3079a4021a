"""Turns kriged indicators, which stray outside 0 to 1, into probabilities without biasing the result.

Merely cutting them off inflates rare facies and roughens every body. So each estimate p first becomes
mean + (1 + gain) × (p − mean + shift). Pilot runs learn the gain and the shifts for which the probabilities keep
the estimates' mean and their covariance with the data, which is what makes kriging reproduce the model.
"""

import math
from typing import NamedTuple

import numpy as np

from geoconn_app.core.arrays import Array
from geoconn_app.core.kernels import inlined

_CLASSES = 12


class Corrections(NamedTuple):
    """A row for each class of kriging variance. `lessons` counts the cells that it was learnt from."""

    means: Array
    gains: Array
    shifts: Array
    lessons: Array


def no_corrections(means: Array) -> Corrections:
    return Corrections(
        np.array(means, np.float64), np.zeros(_CLASSES), np.zeros((_CLASSES, len(means))), np.zeros(_CLASSES)
    )


@inlined
def variance_class(variance: float) -> int:
    return min(int(math.sqrt(variance) * _CLASSES), _CLASSES - 1)


@inlined
def correct(corrections: Corrections, row: int, estimates: Array, probabilities: Array) -> None:
    """The estimates add up to 1 and the shifts to 0, so something is always left to scale up."""
    total = 0.0
    for facies in range(len(estimates)):
        departure = estimates[facies] - corrections.means[facies] + corrections.shifts[row, facies]
        probabilities[facies] = max(corrections.means[facies] + (1 + corrections.gains[row]) * departure, 0.0)
        total += probabilities[facies]
    for facies in range(len(estimates)):
        probabilities[facies] /= total


@inlined
def learn(corrections: Corrections, row: int, estimates: Array, probabilities: Array) -> None:
    """One Robbins–Monro step against this cell's departure from kriging."""
    corrections.lessons[row] += 1
    rate, variance, slope = 8 / (corrections.lessons[row] + 100), 1.0, 0.0
    for facies in range(len(estimates)):
        excess = probabilities[facies] - estimates[facies]
        corrections.shifts[row, facies] -= rate * excess
        slope += excess * (estimates[facies] - corrections.means[facies])
        variance -= corrections.means[facies] ** 2
    corrections.gains[row] = max(corrections.gains[row] - rate * slope / max(variance, 0.01), 0.0)
