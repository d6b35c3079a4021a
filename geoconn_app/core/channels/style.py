"""What the channels of a model have in common: their trends, and how they stray from them."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from geoconn_app.core.arrays import Array
from geoconn_app.core.ellipsoid import Ellipsoid
from geoconn_app.core.twopoint.series import Predictor, predictor
from geoconn_app.core.twopoint.variograms import Structure, nested, semivariances

#: A heading strays at most this far from its trend. Beyond it, the neck of a meander closes.
WIDEST_SWING = float(np.radians(140))
_STEPS_IN_RANGE = 24
_NEIGHBOURS = 60
#: Keeps the kriging systems of these smooth variograms well posed, and moves a heading by under 0.2°.
_NUGGET = 1e-5
#: A hole effect dies away over this many ranges, so that no two bends are quite alike.
_DAMPING = 3.5


class Trends(NamedTuple):
    """`maps[j, i]` holds the flow's east and north parts and the mean width, on a lattice that fills `size`.

    Channels rise at `apex`, which is NaN if there is none.
    """

    maps: Array
    size: Array
    apex: Array


class Style(NamedTuple):
    """A tip advances by `step` where the mean width is `width`, and in proportion elsewhere.

    `swing` and `width_spread` scale the two Gaussian series. Tips grow until they are `margin` outside the area.
    """

    trends: Trends
    azimuths: Predictor
    widths: Predictor
    swing: float
    width_spread: float
    width: float
    step: float
    margin: float
    most_steps: int


def channel_style(
    trends: Trends, width: float, width_spread: float, bend_range: float, deviation: float, periodic: bool
) -> Style:
    """`deviation` is the azimuth's standard deviation in degrees, `width_spread` the width's over its mean."""
    size, widths = float(trends.size.max()), trends.maps[..., 2]
    step = min(bend_range / _STEPS_IN_RANGE, size / 40)
    steps = round(bend_range / step, 6)
    margin = float(widths.max() + min(0.5 * bend_range * np.radians(deviation), size / 4))
    return Style(
        trends,
        _predictor(steps, periodic),
        _predictor(1.5 * steps, False),
        _swing(deviation),
        float(np.sqrt(np.log1p(width_spread**2))),
        float(width),
        float(step),
        margin,
        int(min(8 * (size + 2 * margin) / (step * widths.min() / width), 200_000)),
    )


def correlations(lags: Array, periodic: bool) -> Array:
    """At lags in ranges. The hole effect is a damped cosine, which is valid along a line and swings fully."""
    reach = _DAMPING if periodic else 1.0
    model = nested([Structure("gaussian", 1.0, Ellipsoid(reach, reach, reach, 0, 0, 0))])
    smooth = 1 - semivariances(model, np.outer(lags, (0, 1, 0)))
    return smooth * np.cos(np.pi * lags) if periodic else smooth


@lru_cache(maxsize=16)
def _predictor(steps_in_range: float, periodic: bool) -> Predictor:
    covariances = (1 - _NUGGET) * correlations(np.arange(_NEIGHBOURS + 1) / steps_in_range, periodic)
    covariances[0] = 1
    return predictor(covariances)


def _swing(deviation: float) -> float:
    """The factor for which WIDEST_SWING · tanh(factor · a normal score) has this standard deviation."""
    from scipy.optimize import brentq

    scores, weights = np.polynomial.hermite_e.hermegauss(48)

    def excess(factor: float) -> float:
        return WIDEST_SWING**2 * np.average(np.tanh(factor * scores) ** 2, weights=weights) - np.radians(deviation) ** 2

    return float(brentq(excess, 0, 10))
