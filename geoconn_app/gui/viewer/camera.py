"""Where a view looks from. Picking, labels and VTK all follow this one description."""

import itertools
import math
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from geoconn_app.core.arrays import Array
from geoconn_app.model.grid import Grid

#: A view's width and height, or a place in it from the top left, in Qt's device-independent pixels.
Pixels: TypeAlias = tuple[float, float]

VIEW_ANGLE = 24.0
_MARGINS = (72, 42)
#: Azimuth and elevation by flat axis: z or north is up, and the other axis runs to the right.
_BEARINGS = {0: (270.0, 0.0), 1: (0.0, 0.0), 2: (0.0, 90.0), None: (28.0, 33.0)}


def extent(grid: Grid) -> Array:
    """The far corner in local coordinates, which count from the origin because UTM breaks float32."""
    return np.multiply(grid.shape, grid.spacing)


def corners(grid: Grid) -> Array:
    return np.array(list(itertools.product((0, 1), repeat=3))) * extent(grid)


@dataclass(frozen=True, eq=False)
class Camera:
    """`reach` is half the height that is seen at the `focus`; `span` is the diagonal of the scene."""

    focus: Array
    azimuth: float
    elevation: float
    reach: float
    span: float
    flat: bool

    @classmethod
    def framing(cls, grid: Grid, size: Pixels, with_axes: bool = True) -> "Camera":
        """The whole grid, with room for its axes if it has them."""
        span = float(np.linalg.norm(extent(grid)))
        camera = cls(extent(grid) / 2, *_BEARINGS[grid.flat_axis], span, span, grid.flat_axis is not None)
        half = np.array(size) / 2
        room = np.maximum(half - (_MARGINS if with_axes else (6, 4)), half / 2)
        for _ in range(6):  # In perspective the fit moves the eye, so it is approached in steps.
            pixels = camera.project(corners(grid), size)
            low, high = pixels.min(axis=0), pixels.max(axis=0)
            camera = camera.panned(half - (low + high) / 2, size)
            camera = replace(camera, reach=camera.reach * float(((high - low) / 2 / room).max()) ** 0.9)
        return camera

    @property
    def axes(self) -> Array:
        """Unit vectors to the right, up and ahead."""
        azimuth, elevation = math.radians(self.azimuth), math.radians(self.elevation)
        level = math.cos(elevation)
        ahead = np.array([math.sin(azimuth) * level, math.cos(azimuth) * level, -math.sin(elevation)])
        right = np.array([math.cos(azimuth), -math.sin(azimuth), 0])
        return np.array([right, np.cross(right, ahead), ahead])

    @property
    def distance(self) -> float:
        return 2 * self.span if self.flat else self.reach / math.tan(math.radians(VIEW_ANGLE / 2))

    @property
    def eye(self) -> Array:
        return self.focus - self.distance * self.axes[2]

    def project(self, points: ArrayLike, size: Pixels) -> Array:
        """The pixels of local points; NaN for those behind the eye."""
        seen = (np.asarray(points) - self.eye) @ self.axes.T
        depth = np.where(seen[..., 2:] > 1e-3 * self.distance, seen[..., 2:], np.nan)
        across = seen[..., :2] if self.flat else seen[..., :2] * self.distance / depth
        return np.array(size) / 2 + across * (1, -1) * size[1] / (2 * self.reach)

    def ray(self, pixel: Pixels, size: Pixels) -> tuple[Array, Array]:
        """The start and the direction of the line of sight through a pixel."""
        offset = self._shift(np.subtract(pixel, np.array(size) / 2), size)
        if self.flat:
            return self.eye + offset, self.axes[2]
        return self.eye, self.axes[2] + offset / self.distance

    def panned(self, drag: ArrayLike, size: Pixels) -> "Camera":
        return replace(self, focus=self.focus - self._shift(drag, size))

    def turned(self, drag: Pixels) -> "Camera":
        elevation = min(max(self.elevation + 0.4 * drag[1], -90), 90)
        return replace(self, azimuth=self.azimuth + 0.4 * drag[0], elevation=elevation)

    def zoomed(self, factor: float, pixel: Pixels, size: Pixels) -> "Camera":
        """Closer by `factor`, keeping still what is under the pointer."""
        reach = min(max(self.reach / factor, self.span / 5000), self.span * 20)
        offset = self._shift(np.subtract(pixel, np.array(size) / 2), size)
        return replace(self, reach=reach, focus=self.focus + offset * (1 - reach / self.reach))

    def _shift(self, pixels: ArrayLike, size: Pixels) -> Array:
        return (np.asarray(pixels) * (1, -1)) @ self.axes[:2] * 2 * self.reach / size[1]
