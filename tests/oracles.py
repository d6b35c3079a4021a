"""Slow, obvious twins of the kernels."""

from collections import deque

import numpy as np

FACES = [(0, 0, 1), (0, 0, -1), (0, 1, 0), (0, -1, 0), (1, 0, 0), (-1, 0, 0)]


def flood(mask, start):
    """The distance from `start` to each cell it reaches through faces of `mask`."""
    distances, queue = ({start: 0}, deque([start])) if mask[start] else ({}, deque())
    while queue:
        cell = queue.popleft()
        for step in FACES:
            other = tuple(a + b for a, b in zip(cell, step, strict=True))
            inside = all(0 <= place < size for place, size in zip(other, mask.shape, strict=True))
            if inside and mask[other] and other not in distances:
                distances[other] = distances[cell] + 1
                queue.append(other)
    return distances


def cell_of(grid, point):
    """(k, j, i) of a point."""
    steps = (np.array([*point, grid.origin[2]][:3]) - grid.origin) / grid.spacing
    return tuple(int(min(step, count - 1)) for step, count in zip(steps[::-1], grid.array_shape, strict=True))


def count_naively(image, facies_count, offsets, event, min_replicates, margins):
    """Centre counts for the longest run of `event`, a list of (node, facies), and that run's length."""
    inner = image[tuple(slice(margin, size - margin) for margin, size in zip(margins, image.shape, strict=True))]
    centres = np.argwhere(inner != 255) + margins
    kept = 0
    for node, facies in event:
        places = centres + offsets[node]
        inside = ((places >= 0) & (places < image.shape)).all(axis=1)
        matching = centres[inside][image[tuple(places[inside].T)] == facies]
        if len(matching) < min_replicates:
            break
        centres, kept = matching, kept + 1
    return np.bincount(image[tuple(centres.T)], minlength=facies_count), kept


def lone_share(ensemble):
    """The share of hard data that no face neighbour matches."""
    values = np.pad(ensemble.values, [(0, 0), (1, 1), (1, 1), (1, 1)], constant_values=-12345)
    i, j, k = (ensemble.grid.cells_of(ensemble.wells.positions) + 1).T
    return np.mean(sum(values[:, k + a, j + b, i + c] == values[:, k, j, i] for a, b, c in FACES) == 0)


def run_length(values, axis, code=1):
    """The mean length of runs of `code` along an axis."""
    inside = np.moveaxis(values == code, axis, -1)
    return inside.sum() / (inside[..., 0].sum() + (inside[..., 1:] & ~inside[..., :-1]).sum())
