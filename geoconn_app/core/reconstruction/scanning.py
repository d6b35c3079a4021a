"""Scans a sub-section for a data event, 64 places at a time.

For each template node and facies, a bit set marks the places at which that node has that facies. The
places are shuffled once, so that any run of them is a random scan path.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from geoconn_app.core.arrays import UNKNOWN, Array, FaciesArray, Tick, facies_counts
from geoconn_app.core.bits import popcount
from geoconn_app.core.errors import GeoConnError
from geoconn_app.core.kernels import hot_kernel, inlined, kernel
from geoconn_app.core.reconstruction.blocks import Section, Window, smoothed_prior

#: A larger sub-section is sampled, so that the cost of a cell does not grow with the grid.
MOST_PLACES = 8192
_MOST_BYTES = 2_000_000_000


class Library(NamedTuple):
    """`bits[window, node, facies]` is a set of `words[window]` words. Node 0 is the centre."""

    offsets: Array
    bits: Array
    words: Array
    priors: Array


class Event(NamedTuple):
    """The informed nodes around a cell in one plane, nearest first, with room for the scan's work."""

    nodes: Array
    facies: Array
    within: Array


def template(radius: int) -> Array:
    """The offsets of a square, the centre first and then by distance."""
    offsets = np.argwhere(np.ones((2 * radius + 1,) * 2)) - radius
    return np.ascontiguousarray(offsets[np.argsort((offsets**2).sum(axis=1), kind="stable")])


def library_of(
    sections: Sequence[Section],
    windows: Sequence[Window],
    shares: Array,
    offsets: Array,
    step: int,
    fraction: float,
    tick: Tick,
) -> Library:
    rng = np.random.default_rng(0)
    counts = np.array([facies_counts(each.cut_from(sections[each.section].image), len(shares)) for each in windows])
    sizes = np.minimum(np.ceil(fraction * counts.sum(axis=1)), MOST_PLACES).astype(np.int64)
    words = (sizes + 63) // 64
    shape = (len(windows), len(offsets), len(shares), max(words.max(), 1))
    if 8 * np.prod(shape, dtype=float) > _MOST_BYTES:
        raise GeoConnError("The patterns would take over 2 GB. Shorten the radius, or use some sections as data only.")
    bits = np.zeros(shape, np.uint64)
    for number, window in enumerate(windows):
        tick(number / len(windows))
        image = sections[window.section].image
        places = np.argwhere(window.cut_from(image) != UNKNOWN) + np.array([window.rows[0], window.columns[0]])
        _mark(image, places[rng.permutation(len(places))[: sizes[number]]], offsets * step, bits[number])
    return Library(offsets, bits, words, smoothed_prior(counts, shares))


@kernel
def _mark(image: FaciesArray, places: Array, offsets: Array, bits: Array) -> None:
    """Nodes may reach into the adjacent sub-sections. Beyond the section's edge they match nothing."""
    for node in range(len(offsets)):
        for place in range(len(places)):
            row, column = places[place, 0] + offsets[node, 0], places[place, 1] + offsets[node, 1]
            if 0 <= row < image.shape[0] and 0 <= column < image.shape[1] and image[row, column] != UNKNOWN:
                bits[node, image[row, column], place >> 6] |= np.uint64(1) << np.uint64(place & 63)


@hot_kernel
def count_matches(
    bits: Array, words: int, event: Event, size: int, slack: int, least: int, most: int, counts: Array
) -> int:
    """Count the centre facies of the first `most` places that differ from the event at `slack` nodes or fewer.

    The farthest nodes are left out until `least` places match. Returns the number of nodes kept.
    """
    now, after = event.within[0], event.within[1]
    now[: slack + 1, :words] = ~np.uint64(0)
    kept = 0
    while kept < size:
        if _narrow(now, after, bits[event.nodes[kept], event.facies[kept]], words, slack) < least and kept >= slack:
            break
        now, after, kept = after, now, kept + 1
    _count_centres(now[slack], bits[0], words, most, counts)
    return kept


@inlined
def _narrow(now: Array, after: Array, matching: Array, words: int, slack: int) -> int:
    """`now[m]` marks the places with at most m mismatches so far. Returns how many stay within the slack."""
    for word in range(words):
        after[0, word] = now[0, word] & matching[word]
    for allowed in range(1, slack + 1):
        for word in range(words):
            after[allowed, word] = now[allowed, word] & matching[word] | now[allowed - 1, word]
    total = 0
    for word in range(words):
        total += popcount(after[slack, word])
    return total


@inlined
def _count_centres(chosen: Array, centres: Array, words: int, most: int, counts: Array) -> None:
    if most < 64 * words:
        seen = 0
        for word in range(words):
            while popcount(chosen[word]) > most - seen:
                chosen[word] &= chosen[word] - np.uint64(1)
            seen += popcount(chosen[word])
            if seen == most:
                words = word + 1
                break
    for facies in range(len(counts)):
        total = 0
        for word in range(words):
            total += popcount(chosen[word] & centres[facies, word])
        counts[facies] = total
