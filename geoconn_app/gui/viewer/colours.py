"""From values to colours."""

import colorsys
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from matplotlib import colormaps

from geoconn_app.core.arrays import UNKNOWN, Array
from geoconn_app.model.facies import Legend
from geoconn_app.model.properties import Property

NO_DATA = "#b4bac4"
BACKGROUND = "#39424f"
HOLDING = "#ffc83d"
_GROUPS = ("#e0245e", "#00a6c8", "#8a4fff", "#00a572", "#ff7a1a", "#8c564b")
_RANGES = {"probability": (0.0, 1.0), "variance": (0.0, 0.25)}


def group_colour(group: int) -> str:
    return _GROUPS[group % len(_GROUPS)]


def rgba(colour: str) -> Array:
    return np.array([*bytes.fromhex(colour[1:7]), 255], np.uint8)


@dataclass(frozen=True)
class FaciesColours:
    legend: Legend

    def __call__(self, indices: Array) -> Array:
        table = np.tile(rgba(NO_DATA), (UNKNOWN + 1, 1))
        for index, facies in enumerate(self.legend):
            table[index] = rgba(facies.colour)
        return table[indices]


@dataclass(frozen=True)
class Ramp:
    """A continuous colour scale from `low` to `high`. A `power` below 1 spreads out the low values."""

    title: str
    low: float
    high: float
    colour_map: str = "viridis"
    power: float = 1.0

    @classmethod
    def of(cls, field: Property) -> "Ramp":
        if field.scale == "probability" and np.count_nonzero(field.data > 0.05) < 0.02 * field.data.size:
            # Paths one cell wide seldom coincide, and on a linear scale their map would look empty.
            return cls(field.name, 0.0, 1.0, power=1 / 3)
        if field.scale in _RANGES:
            return cls(field.name, *_RANGES[field.scale], "magma" if field.scale == "variance" else "viridis")
        known = field.data[np.isfinite(field.data)]
        low, high = (float(known.min()), float(known.max())) if known.size else (0.0, 1.0)
        return cls(field.name, low, high if high > low else low + max(1.0, abs(low)))

    def value_at(self, share: float) -> float:
        """The value whose colour lies this far along the scale."""
        return float(self.low + share ** (1 / self.power) * (self.high - self.low))

    def __call__(self, values: Array) -> Array:
        shares = np.clip((np.asarray(values, np.float64) - self.low) / (self.high - self.low), 0, 1)
        colours = colormaps[self.colour_map](np.nan_to_num(shares) ** self.power, bytes=True)
        colours[np.isnan(shares)] = rgba(NO_DATA)
        return colours


@dataclass(frozen=True)
class GeobodyColours:
    """A colour for each geobody. Those `holding` the points are gold, and the rest then cool and pale."""

    count: int
    holding: tuple[int, ...] = ()

    def __call__(self, labels: Array) -> Array:
        # Steps of the golden ratio keep the hues of neighbouring numbers far apart.
        turns = np.arange(64) * 0.618034 % 1
        if self.holding:
            table = _shades((0.42 + 0.42 * turn, 0.42, 0.66 + 0.08 * (n % 3)) for n, turn in enumerate(turns))
        else:
            table = _shades((turn, 0.6, 0.95 - 0.1 * (n % 3)) for n, turn in enumerate(turns))
        colours = table[labels % len(table)]
        colours[labels == 0] = rgba(BACKGROUND)
        colours[np.isin(labels, self.holding)] = rgba(HOLDING)
        return colours


Colours = FaciesColours | Ramp | GeobodyColours


def _shades(hsv: Iterable[tuple[float, float, float]]) -> Array:
    return (np.array([(*colorsys.hsv_to_rgb(*shade), 1) for shade in hsv]) * 255).astype(np.uint8)
