"""Rotation and scaling of the geology, the same everywhere or binned into classes."""

from typing import NamedTuple

import numpy as np

from geoconn_app.core.arrays import Array

MAX_CLASSES = 255


class Transform(NamedTuple):
    """The image stretched by `scale` along its x, y and z, then turned `rotation` degrees clockwise."""

    rotation: float = 0.0
    scale: tuple[float, float, float] = (1.0, 1.0, 1.0)

    def to_image(self, aspect: float) -> Array:
        """The matrix that takes an offset [k, j, i] on the grid to one in the image. `aspect` is dy / dx."""
        cos, sin = np.cos(np.radians(self.rotation)), np.sin(np.radians(self.rotation))
        turn_back = np.array([[1, 0, 0], [0, cos, sin / aspect], [0, -sin * aspect, cos]])
        return turn_back / np.array(self.scale[::-1])[:, np.newaxis]

    def image_offsets(self, offsets: Array, aspect: float) -> Array:
        return np.round(offsets @ self.to_image(aspect).T).astype(np.int64)


def classify(
    base: Transform, rotations: Array | None, scales: Array | None, rotation_classes: int, scale_classes: int
) -> tuple[list[Transform], Array]:
    """The transforms in use and each cell's place among them, from flat per-cell degrees and factors.

    These add to `base`; a factor scales the plan and leaves thickness alone. NaN changes nothing.
    """
    if rotations is None and scales is None:
        return [base], np.empty(0, np.uint8)
    angles, by_angle = (
        _bins(_unwrapped(np.nan_to_num(rotations)), rotation_classes) if rotations is not None else _ONE_BIN
    )
    logs, by_scale = _bins(np.nan_to_num(np.log(scales)), scale_classes) if scales is not None else _ONE_BIN
    pairs = by_angle * len(logs) + by_scale
    used = np.bincount(pairs) > 0
    x, y, z = base.scale
    transforms = [
        Transform(base.rotation + float(angles[pair // len(logs)]), (x * factor, y * factor, z))
        for pair in np.flatnonzero(used)
        for factor in [float(np.exp(logs[pair % len(logs)]))]
    ]
    return transforms, (np.cumsum(used) - 1).astype(np.uint8)[pairs]


_ONE_BIN = np.zeros(1), np.zeros(1, np.int64)


def _unwrapped(degrees: Array) -> Array:
    """Angles within half a turn of their mean direction, so that 359° and 1° fall in one class."""
    radians = np.radians(degrees)
    mean = np.round(np.degrees(np.arctan2(np.sin(radians).mean(), np.cos(radians).mean())))
    return (degrees - mean + 180) % 360 - 180 + mean


def _bins(values: Array, count: int) -> tuple[Array, Array]:
    """Each class's value and each cell's class. A few distinct values are kept exactly."""
    distinct = np.unique(values)
    if len(distinct) <= count:
        return distinct, np.searchsorted(distinct, values)
    classes = np.minimum((values - distinct[0]) / (distinct[-1] - distinct[0]) * count, count - 1).astype(np.int64)
    sizes = np.bincount(classes, minlength=count)
    return np.bincount(classes, values, count) / np.maximum(sizes, 1), classes
