"""The random path of the indicator simulators."""

import numpy as np

from geoconn_app.core.arrays import UNKNOWN, Array, FaciesArray
from geoconn_app.core.kernels import hot_kernel
from geoconn_app.core.noise import make_visit


def random_path(facies: FaciesArray, numbers: Array, stride: int = 1) -> Array:
    """The visits to the unknown cells on a lattice of every `stride`th, in order. `numbers` is the flat noise."""
    visits = np.empty(facies[::stride, ::stride, ::stride].size, np.uint64)
    visits = visits[: _list_visits(facies, numbers, stride, visits)]
    visits.sort()
    return visits


@hot_kernel
def _list_visits(facies: Array, numbers: Array, stride: int, visits: Array) -> int:
    nz, ny, nx = facies.shape
    count = 0
    for k in range(0, nz, stride):
        for j in range(0, ny, stride):
            for i in range(0, nx, stride):
                cell = (k * ny + j) * nx + i
                visits[count] = make_visit(numbers[cell], cell)
                count += facies[k, j, i] == UNKNOWN
    return count
