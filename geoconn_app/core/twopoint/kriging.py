"""Simple kriging from a few dozen data, for use inside kernels."""

import numpy as np

from geoconn_app.core.arrays import Array
from geoconn_app.core.kernels import inlined

#: A datum adds nothing if the earlier ones leave less than this share of its variance unexplained.
_REDUNDANT = 1e-6


@inlined
def solve_kriging(system: Array, count: int, weights: Array) -> float:
    """Fill `weights[:count]` and return the kriging variance.

    The lower triangle of `system[:count + 1, :count + 1]` holds the covariances of the data, nearest
    first, and in its last row those of the target. Both triangles are overwritten. A datum that repeats
    earlier ones, as twins and Gaussian variograms make them do, gets no weight, so no system is singular.
    """
    # L·D·Lᵀ by columns. L goes above the diagonal, transposed, and L·D stays below it.
    # Unsigned indices spare numba its check for negative ones.
    one, last = np.uint64(1), np.uint64(count)
    for column in range(last):
        pivot = system[column, column]
        for earlier in range(column):
            pivot -= system[column, earlier] * system[earlier, column]
        scale = 1 / pivot if pivot > _REDUNDANT * system[column, column] else 0.0
        for row in range(column + one, last + one, one + one):
            # Two rows at once share their loads, and their sums do not wait for each other.
            other = min(row + one, last)
            first, second = system[row, column], system[other, column]
            for earlier in range(column):
                factor = system[earlier, column]
                first -= system[row, earlier] * factor
                second -= system[other, earlier] * factor
            system[row, column], system[other, column] = first, second
            system[column, row], system[column, other] = first * scale, second * scale
    variance = system[count, count]
    for done in range(last):
        datum = last - one - done
        weight = system[datum, count]
        variance -= weight * system[count, datum]
        for later in range(datum + one, last):
            weight -= system[datum, later] * weights[later]
        weights[datum] = weight
    return max(variance, 0.0)
