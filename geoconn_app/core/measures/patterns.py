"""Multiple-point histograms, the Jensen–Shannon divergence between them, and a map of those (Tan et al. 2014)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from geoconn_app.core.arrays import UNKNOWN, Array, FaciesArray, Tick
from geoconn_app.core.kernels import kernel

#: Patterns are told apart by a polynomial in this odd number, modulo 2⁶⁴. A clash is vanishingly rare.
_BASE = 0x9E3779B97F4A7C15 - 2**64


class Histogram(NamedTuple):
    """The keys of the patterns seen, in ascending order, and the share of each."""

    keys: Array
    shares: Array

    def shares_of(self, keys: Array) -> Array:
        places = np.minimum(np.searchsorted(self.keys, keys), len(self.keys) - 1)
        return np.where(self.keys[places] == keys, self.shares[places], 0)


def histogram(facies: FaciesArray, box: Sequence[int], step: int = 1) -> Histogram:
    """Of the patterns without gaps in a `box` of nodes (k, j, i), `step` cells apart."""
    offsets = np.ascontiguousarray(np.argwhere(np.ones(box)) * step)
    keys, counts = np.unique(_pattern_keys(np.ascontiguousarray(facies), offsets), return_counts=True)
    return Histogram(keys, counts / max(counts.sum(), 1))


def divergence(one: Histogram, other: Histogram) -> float:
    """In bits: 0 for equal histograms and 1 for those that share no pattern."""
    return float(np.clip(1 - _overlap(one.keys, one.shares, other.keys, other.shares), 0, 1))


def distances(histograms: Sequence[Histogram], tick: Tick) -> Array:
    """The square root of the divergence, which is a metric, between each two."""
    table = np.zeros((len(histograms), len(histograms)))
    for row, one in enumerate(histograms):
        for column, other in enumerate(histograms[:row]):
            tick((row / len(histograms)) ** 2)
            table[row, column] = np.sqrt(divergence(one, other))
    return table + table.T


def scaled_to_plane(table: Array) -> tuple[Array, float]:
    """Classical multidimensional scaling: a point for each row, and the share of the spread that they show."""
    squares = table**2
    values, vectors = np.linalg.eigh((squares.mean(0) + squares.mean(1)[:, None] - squares - squares.mean()) / 2)
    values = np.maximum(values[::-1], 0)
    points = vectors[:, :-3:-1] * np.sqrt(values[:2])
    # An eigenvector's sign is arbitrary, and the map should not flip from one machine to the next.
    return points * np.where(points[0] > 0, -1, 1), float(values[:2].sum() / values.sum()) if values.any() else 1.0


@kernel
def _pattern_keys(facies: FaciesArray, offsets: Array) -> Array:
    nz, ny, nx = np.maximum(np.array(facies.shape) - offsets[-1], 0)
    keys, count = np.empty(nz * ny * nx, np.int64), 0
    row, gaps = np.empty(nx, np.int64), np.empty(nx, np.bool_)
    for k, j in np.ndindex(nz, ny):
        row[:], gaps[:] = 0, False
        for dk, dj, di in offsets:
            nodes = facies[k + dk, j + dj, di : di + nx]
            for i in range(nx):
                row[i] = row[i] * _BASE + nodes[i]
                gaps[i] |= nodes[i] == UNKNOWN
        for i in range(nx):
            if not gaps[i]:
                keys[count] = row[i]
                count += 1
    return keys[:count]


@kernel
def _overlap(keys: Array, shares: Array, other_keys: Array, other_shares: Array) -> float:
    """1 less the divergence, to which only patterns that both histograms have contribute."""
    total, place = 0.0, 0
    for own in range(len(keys)):
        while place < len(other_keys) and other_keys[place] < keys[own]:
            place += 1
        if place < len(other_keys) and other_keys[place] == keys[own]:
            p, q = shares[own], other_shares[place]
            total += p * np.log2((p + q) / p) + q * np.log2((p + q) / q)
    return total / 2
