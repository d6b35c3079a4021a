"""Sections in a volume: its complete planes, or 2-D images placed by axis and position."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from geoconn_app.core.arrays import UNKNOWN, FaciesArray
from geoconn_app.core.errors import GeoConnError
from geoconn_app.model.datasets import Image
from geoconn_app.model.facies import MAX_FACIES, Legend
from geoconn_app.model.grid import AXES, Grid
from geoconn_app.model.properties import Property


class Plane(NamedTuple):
    """The cells whose index along `axis` (0 for x, 1 for y, 2 for z) is `index`, counted from 0."""

    axis: int
    index: int  # type: ignore[assignment]

    @property
    def spelling(self) -> str:
        return f"{AXES[self.axis]}={self.index}"

    def of(self, volume: FaciesArray) -> FaciesArray:
        """A view of the plane in a [k, j, i] array: [k, j], [k, i] or [j, i]."""
        return np.moveaxis(volume, 2 - self.axis, 0)[self.index]

    def check_in(self, grid: Grid, option: str) -> None:
        if not 0 <= self.index < grid.shape[self.axis]:
            raise GeoConnError(
                f"The plane {self.spelling} is outside the grid, whose cells along {AXES[self.axis]} are numbered "
                f"0 to {grid.shape[self.axis] - 1}. Give the cell's number, not a coordinate.",
                option,
            )


class Placed(NamedTuple):
    plane: Plane
    image: Image

    @property
    def spelling(self) -> str:
        return f"{self.plane.spelling}:{self.image.name}"


def informed_planes(facies: FaciesArray, least: float = 1.0) -> list[Plane]:
    """The planes in which at least this share of the cells has data."""
    known = facies != UNKNOWN
    shares = [known.mean(axis=tuple({0, 1, 2} - {2 - axis})) for axis in range(3)]
    return [Plane(axis, int(index)) for axis in range(3) for index in np.flatnonzero(shares[axis] >= least)]


def assemble(grid: Grid, sections: Sequence[Placed], base: Image | None = None) -> Image:
    """A volume that holds the sections, and `base` if given. Where two disagree, the earlier stands, with a notice."""
    images = [*([base] if base else []), *(each.image for each in sections)]
    legend = _joint_legend([image.only_property().as_facies()[1] for image in images])
    volume = np.full(grid.array_shape, UNKNOWN, np.uint8) if base is None else legend.encode(base.values)
    notices = []
    for plane, image in sections:
        plane.check_in(grid, "section")
        cells = plane.of(volume)
        facies = legend.encode(_fitted(image, plane, cells.shape))
        crossing = (cells != UNKNOWN) & (facies != UNKNOWN)
        if clashes := np.count_nonzero(crossing & (cells != facies)):
            notices.append(
                f"The section {plane.spelling} disagrees with earlier ones in {clashes:,} of the "
                f"{np.count_nonzero(crossing):,} cells where they cross. There, the one given first was kept."
            )
        np.copyto(cells, facies, where=cells == UNKNOWN)
    return Image(grid, name="Sections", properties=[Property("facies", volume, "facies", legend)], notices=notices)


def _joint_legend(legends: Sequence[Legend]) -> Legend:
    """A legend that has all the codes is kept, with its names and colours."""
    named = {each.code: each.name for legend in legends[::-1] for each in legend}
    if len(named) > MAX_FACIES:
        raise GeoConnError(f"The sections have {len(named)} different codes, and {MAX_FACIES} is the limit.", "section")
    return next((each for each in legends if len(each) == len(named)), Legend.of_codes(named, named.values()))


def _fitted(image: Image, plane: Plane, shape: tuple[int, ...]) -> FaciesArray:
    """The image's first direction runs along the plane's first axis, and its second upward or north."""
    flat = image.grid.flat_axis
    values = image.values if flat is None else image.values.take(0, 2 - flat)
    if values.shape != shape:
        first, second = (name for axis, name in enumerate(AXES) if axis != plane.axis)
        raise GeoConnError(
            f"The section “{image.name}” is {'×'.join(map(str, values.shape[::-1]))} cells, but the plane "
            f"{plane.spelling} is {shape[1]}×{shape[0]} ({first} by {second}). Check the axis and the grid's size, "
            "or resample the section.",
            "section",
        )
    return values
