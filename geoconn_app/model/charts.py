"""Charts as data, so that they can be saved, exported and drawn by any front end."""

from dataclasses import dataclass
from typing import Literal

from geoconn_app.core.arrays import Array


@dataclass(frozen=True, eq=False)
class Series:
    """For an ensemble, `y` is the median and `low` and `high` bound a band around it."""

    label: str
    x: Array
    y: Array
    low: Array | None = None
    high: Array | None = None
    style: Literal["line", "dots", "bars"] = "line"


@dataclass(frozen=True, eq=False)
class Chart:
    """Axis labels carry their units. On a `polar` chart x is an azimuth in degrees."""

    title: str
    x_label: str
    y_label: str
    series: tuple[Series, ...]
    polar: bool = False
