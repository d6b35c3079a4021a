"""The shape of a phase as a whole: its bodies, their reach across the grid, and the Euler number."""

from itertools import product

import numpy as np
from scipy import ndimage

from geoconn_app.core.arrays import Array
from geoconn_app.core.connectivity.geobodies import label_geobodies, rank_by_size

#: Along how many axes a neighbour may be offset.
NEIGHBOURS = {"faces": 1, "edges": 2, "corners": 3}


def ranked_bodies(inside: Array, neighbours: str = "faces") -> Array:
    """Labels from 1 for the largest body down."""
    if neighbours == "faces":
        return rank_by_size(label_geobodies(inside))
    return rank_by_size(ndimage.label(inside, ndimage.generate_binary_structure(3, NEIGHBOURS[neighbours]))[0])


def spanning(labels: Array) -> dict[str, Array]:
    """For each axis longer than a cell, the bodies that touch both of its faces."""
    axes = [(name, axis) for name, axis in zip("xyz", (2, 1, 0), strict=True) if labels.shape[axis] > 1]
    both = {name: np.intersect1d(labels.take(0, axis), labels.take(-1, axis)) for name, axis in axes}
    return {name: bodies[bodies > 0] for name, bodies in both.items()}


def euler_number(inside: Array) -> int:
    """Bodies − loops + cavities, through faces: cells − pairs + squares − cubes."""
    total = 0
    for thick in product((False, True), repeat=3):
        blocks = inside
        for axis in np.flatnonzero(thick):
            blocks = np.delete(blocks, 0, axis) & np.delete(blocks, -1, axis)
        total += (-1) ** sum(thick) * int(np.count_nonzero(blocks))
    return total
