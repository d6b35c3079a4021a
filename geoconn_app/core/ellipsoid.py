"""Anisotropy: ranges along three axes turned by azimuth, dip and rake."""

from typing import NamedTuple

import numpy as np

from geoconn_app.core.arrays import Array


class Ellipsoid(NamedTuple):
    """Ranges along the major, medium and minor axes, and their angles in degrees.

    The major axis points to `azimuth`, clockwise from north, and rises by `dip`. With no `rake` the
    medium axis is level, to the right of the major one; a positive rake lowers it, which is a
    clockwise turn for someone looking along the major axis.
    """

    major: float = 1.0
    medium: float = 1.0
    minor: float = 1.0
    azimuth: float = 0.0
    dip: float = 0.0
    rake: float = 0.0

    @property
    def axes(self) -> Array:
        """Unit vectors (x, y, z) of the major, medium and minor axes, one a row."""
        azimuth, dip, rake = np.radians([self.azimuth, self.dip, self.rake])
        major = np.array([np.sin(azimuth) * np.cos(dip), np.cos(azimuth) * np.cos(dip), np.sin(dip)])
        level = np.array([np.cos(azimuth), -np.sin(azimuth), 0.0])
        up = np.cross(level, major)
        return np.array([major, np.cos(rake) * level - np.sin(rake) * up, np.sin(rake) * level + np.cos(rake) * up])

    @property
    def metric(self) -> Array:
        """The matrix that takes offsets (x, y, z) on the ellipsoid to vectors of length 1."""
        return self.axes / np.array([[self.major], [self.medium], [self.minor]])
