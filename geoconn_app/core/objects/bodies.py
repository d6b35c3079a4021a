"""The shapes of channels and lenses, as cells of a grid. Lengths are in world units from its corner."""

from dataclasses import dataclass

import numpy as np

from geoconn_app.core.arrays import Array
from geoconn_app.core.channels.ribbons import Box, column_cells, stamp_ribbon

#: Bodies differ in size by up to this share, either way.
_SIZE_SPREAD = 0.2


@dataclass(frozen=True)
class Channel:
    """A ribbon with a flat top and a rounded base. Its heading swings about `azimuth`."""

    width: float
    thickness: float
    wavelength: float
    sinuosity: float
    azimuth: float

    def cells(self, box: Box, rng: np.random.Generator, through: Array | None = None) -> Array:
        """One random channel as flat cell indices, anywhere or `through` a position."""
        scale = rng.uniform(1 - _SIZE_SPREAD, 1 + _SIZE_SPREAD)
        # A narrower ribbon would fall apart into cells that touch at their corners only.
        radius = max(self.width * scale / 2, 0.51 * float(np.hypot(*box.spacing[:2])))
        line = self._centreline(box, rng, radius)
        if through is None:
            line += self._anchor(box, rng)
        else:
            line += through[:2] + rng.uniform(-0.6, 0.6, 2) * radius
        depth = np.zeros(box.counts[1::-1])
        stamp_ribbon(line, np.full(len(line), radius), box.spacing, depth)
        thickness = max(self.thickness * scale, box.spacing[2])
        top = rng.uniform(0, box.size[2] + thickness) if through is None else through[2] + rng.uniform(0, thickness / 2)
        rows, columns = np.nonzero(depth)
        base = top - np.maximum(thickness * np.sqrt(depth[rows, columns]), box.spacing[2])
        return column_cells(box, rows, columns, base, np.full_like(base, top))

    def _centreline(self, box: Box, rng: np.random.Generator, radius: float) -> Array:
        """Points from beyond one side of the box to beyond the other, the middle one at (0, 0)."""
        step = radius / 3
        half = int(np.hypot(*box.size[:2]) * self.sinuosity * 1.1 / step) + 2
        along = np.arange(-half, half + 1) * step
        wavelengths = self.wavelength * self.sinuosity * rng.lognormal(0, 0.3, (6, 1))
        swing = np.cos(2 * np.pi * (along / wavelengths + rng.random((6, 1)))).sum(axis=0) / np.sqrt(3)
        # A heading with a normal spread σ advances exp(−σ² / 2) for each unit of length.
        heading = np.radians(self.azimuth) + np.sqrt(2 * np.log(self.sinuosity)) * swing
        line = np.cumsum(np.column_stack([np.sin(heading), np.cos(heading)]) * step, axis=0)
        return line - line[half]

    def _anchor(self, box: Box, rng: np.random.Generator) -> Array:
        """Uniform across the flow and a little beyond the box, so that its edges get their share."""
        across = np.array([np.cos(np.radians(self.azimuth)), -np.sin(np.radians(self.azimuth))])
        span = np.abs(across) @ box.size[:2] + self.width + self.wavelength * (self.sinuosity - 1)
        return box.size[:2] / 2 + across * span * rng.uniform(-0.5, 0.5)


@dataclass(frozen=True)
class Lens:
    """An ellipsoid whose length lies along `azimuth`, give or take a few degrees."""

    length: float
    width: float
    thickness: float
    azimuth: float

    def cells(self, box: Box, rng: np.random.Generator, through: Array | None = None) -> Array:
        """One random lens as flat cell indices, anywhere or `through` a position."""
        half = np.array([self.length, self.width, self.thickness]) / 2 * rng.uniform(1 - _SIZE_SPREAD, 1 + _SIZE_SPREAD)
        half = np.maximum(half, 0.6 * np.array([box.spacing[:2].max(), box.spacing[:2].max(), box.spacing[2]]))
        azimuth = np.radians(self.azimuth + rng.normal(0, 6))
        axes = np.array([[np.sin(azimuth), np.cos(azimuth), 0], [np.cos(azimuth), -np.sin(azimuth), 0], [0, 0, 1]])
        reach = np.linalg.norm(axes.T * half, axis=1)
        if through is None:
            centre = rng.uniform(-reach, box.size + reach)
        else:
            centre = through + (rng.uniform(-0.5, 0.5, 3) * half) @ axes
        low = np.clip((centre - reach) // box.spacing, 0, box.counts).astype(int)
        high = np.clip((centre + reach) // box.spacing + 1, 0, box.counts).astype(int)
        rows, columns = (grid.ravel() for grid in np.mgrid[low[1] : high[1], low[0] : high[0]])
        offsets = (np.column_stack([columns, rows]) + 0.5) * box.spacing[:2] - centre[:2]
        room = 1 - ((offsets @ axes[:2, :2].T / half[:2]) ** 2).sum(axis=1)
        height = half[2] * np.sqrt(room[room > 0])
        return column_cells(box, rows[room > 0], columns[room > 0], centre[2] - height, centre[2] + height)
