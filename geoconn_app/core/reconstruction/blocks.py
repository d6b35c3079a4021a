"""The blocks into which sections cut a volume, and the sub-sections around each."""

from collections.abc import Sequence
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from geoconn_app.core.arrays import Array, FaciesArray, facies_counts
from geoconn_app.core.errors import GeoConnError

#: A widened sub-section ends on multiples of this, so that small neighbouring blocks share it.
_SNAP = 8
_MOST_BLOCKS = 50_000
#: The weight of all the sections in a block's prior, so that no facies of the hard data is impossible in it.
_GLOBAL_SHARE = 0.02


class Section(NamedTuple):
    """A plane across `axis` of a [k, j, i] array. Along `free_axes` its image is not tied to the grid."""

    axis: int
    position: int
    image: FaciesArray
    free_axes: tuple[int, ...] = ()


class Window(NamedTuple):
    """A sub-section: the rows and columns of a section that the centre of a data event visits."""

    section: int
    rows: tuple[int, int]
    columns: tuple[int, int]

    def cut_from(self, image: Array) -> Array:
        return image[slice(*self.rows), slice(*self.columns)]


class Blocks(NamedTuple):
    """`places[axis, n]` numbers the block of cell n along an axis, and `nearness` is its lower section's weight.

    `windows[bk, bj, bi, axis, side]` is the sub-section on that side of a block, or −1.
    """

    places: Array
    nearness: Array
    windows: Array
    priors: Array


def stand_ins(sections: Sequence[Section], shape: tuple[int, ...]) -> list[Section]:
    """Parallel sections say nothing of continuity across them, so they also serve turned by a right angle."""
    axes = {section.axis for section in sections}
    if len(axes) != 1 or shape[axis := axes.pop()] == 1:
        return []
    turned = []
    for number, section in enumerate(sections):
        for other in (1, 2) if axis == 0 else (3 - axis,):
            image = section.image.T if (axis, other) == (0, 2) else section.image
            index = (2 * number + 1) * shape[other] // (2 * len(sections))
            turned.append(Section(other, index, np.ascontiguousarray(image), (axis,)))
    return turned


def lay_out_blocks(
    sections: Sequence[Section], shape: tuple[int, ...], shares: Array, least_side: int, layers: int | None
) -> tuple[Blocks, list[Window]]:
    """With `layers`, a cell learns only from the parts of vertical sections within about that many of its own."""
    planes = [sorted({(each.position, n) for n, each in enumerate(sections) if each.axis == axis}) for axis in range(3)]
    cuts = [{0, size, *(index for index, _ in own)} for size, own in zip(shape, planes, strict=True)]
    cuts[0] |= set(range(0, shape[0], max(layers, 1))) if layers is not None else set()
    spans = [list(pairwise(sorted(own))) for own in cuts]
    if np.prod([len(own) for own in spans], dtype=float) > _MOST_BLOCKS:
        raise GeoConnError("These sections make too many blocks to learn from. Use most of them as data only.")
    reaches = [[_widened(span, size, least_side) for span in own] for own, size in zip(spans, shape, strict=True)]
    if layers is not None:
        reaches[0] = [(max(low - layers // 2, 0), min(high + layers // 2, shape[0])) for low, high in spans[0]]
    numbers: dict[Window, int] = {}
    table = np.full((*map(len, spans), 3, 2), -1, np.int32)
    bounds = [[_bounding(own, span[0]) for span in along] for own, along in zip(planes, spans, strict=True)]
    for block, axis in product(np.ndindex(table.shape[:3]), range(3)):
        for side, (_, number) in bounds[axis][block[axis]].items():
            window = _window(number, sections[number], [reaches[a][block[a]] for a in range(3)])
            table[(*block, axis, side)] = numbers.setdefault(window, len(numbers))
    counts = np.array([facies_counts(each.cut_from(sections[each.section].image), len(shares)) for each in numbers])
    vertical = layers is not None and (planes[1] or planes[2])
    priors = _priors(table[..., 1:, :] if vertical else table, counts, shares)
    return Blocks(*_along_axes(spans, bounds, shape), table, priors), list(numbers)


def smoothed_prior(counts: Array, shares: Array) -> Array:
    totals = counts.sum(axis=-1, keepdims=True)
    own = np.where(totals > 0, counts / np.maximum(totals, 1), shares)
    return (1 - _GLOBAL_SHARE) * own + _GLOBAL_SHARE * np.maximum(shares, 1e-6)


def _widened(span: tuple[int, int], size: int, least: int) -> tuple[int, int]:
    """A block's span with both its bounding planes, and at least `least` cells."""
    low, high = span[0], min(span[1] + 1, size)
    if high - low >= least:
        return low, high
    low = int(np.clip(round((low + high - least) / 2 / _SNAP) * _SNAP, 0, max(size - least, 0)))
    return (low, low + least) if low + least + _SNAP <= size else (low, size)


def _bounding(planes: list[tuple[int, int]], start: int) -> dict[int, tuple[int, int]]:
    """The nearest plane at or below the start of a span, as side 0, and the nearest above, as side 1."""
    below, above = [each for each in planes if each[0] <= start], [each for each in planes if each[0] > start]
    return {side: each for side, own in enumerate((below[-1:], above[:1])) for each in own}


def _window(number: int, section: Section, reach: list[tuple[int, int]]) -> Window:
    in_plane = zip((axis for axis in range(3) if axis != section.axis), section.image.shape, strict=True)
    rows, columns = ((0, size) if axis in section.free_axes else reach[axis] for axis, size in in_plane)
    return Window(number, rows, columns)


def _priors(table: Array, counts: Array, shares: Array) -> Array:
    """From the very cells that are scanned, or a block would fill with what its scans lack."""
    with_none = np.vstack([counts, np.zeros_like(shares)])
    return smoothed_prior(with_none[table].sum(axis=(3, 4)), shares)


def _along_axes(
    spans: list[list[tuple[int, int]]], bounds: list[list[dict[int, tuple[int, int]]]], shape: tuple[int, ...]
) -> tuple[Array, Array]:
    places, nearness = np.zeros((3, max(shape)), np.int32), np.zeros((3, max(shape)))
    for axis in range(3):
        for number, ((low, high), sides) in enumerate(zip(spans[axis], bounds[axis], strict=True)):
            places[axis, low:high] = number
            if len(sides) == 2:  # Weights of 1 / distance, normalized.
                nearness[axis, low:high] = (sides[1][0] - np.arange(low, high)) / (sides[1][0] - sides[0][0])
            else:
                nearness[axis, low:high] = 0 in sides
    return places, nearness
