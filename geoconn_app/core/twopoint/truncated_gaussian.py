"""Truncated Gaussian simulation: facies are the slices of one Gaussian field between thresholds."""

import numpy as np
from scipy import special

from geoconn_app.core.arrays import UNKNOWN, Array, FaciesArray, Tick, part_of
from geoconn_app.core.twopoint.data_law import JITTER, DataLaw, data_law
from geoconn_app.core.twopoint.fields import MovingAverage
from geoconn_app.core.twopoint.gibbs import draw_data

_MAX_ITERATIONS = 200


class TruncatedGaussian:
    """`order` lists the facies from the lowest slice up. `metric` says which data are near each other."""

    def __init__(self, average: MovingAverage, metric: Array, shares: Array, order: Array) -> None:
        self._average, self._metric, self._order = average, metric, order.astype(np.uint8)
        inner = special.ndtri(np.clip(np.cumsum(shares[order])[:-1], 0, 1))
        bounds, slices = np.concatenate([[-np.inf], inner, [np.inf]]), np.argsort(order)
        self._thresholds = inner.astype(np.float32)
        # A datum of a facies that has no share gets a finite value all the same.
        self._lows, self._highs = np.minimum(bounds[slices], 5), np.maximum(bounds[slices + 1], -5)
        self._last: tuple[Array, DataLaw] | None = None

    def realize(self, hard: FaciesArray, noise: Array, tick: Tick) -> FaciesArray:
        field, slices = self.field(hard, noise, tick), np.zeros(hard.shape, np.uint8)
        for threshold in self._thresholds:
            slices += field > threshold
        return np.where(hard == UNKNOWN, self._order.take(slices), hard)

    def field(self, hard: FaciesArray, noise: Array, tick: Tick) -> Array:
        """An unconditional field, plus the kriging of what it lacks at the data."""
        field = self._average.field(noise, part_of(tick, 0, 0))
        informed = np.flatnonzero(hard != UNKNOWN)
        if 0 < len(informed) < hard.size:
            law = self._law(informed, hard.shape, part_of(tick, 0.1, 0.1))
            cells = tuple(law.cells.T)
            lows, highs = self._lows[hard[cells]], self._highs[hard[cells]]
            seeds = noise[cells].astype(np.uint64) << np.uint64(32) | _flat(cells, hard.shape)
            values = draw_data(law, self._average.covariances, lows, highs, seeds, part_of(tick, 0.2, 0.6))
            weights = self._dual_weights(law, values - field[cells], part_of(tick, 0.6, 0.6))
            field += self._average.spread(cells, weights, part_of(tick, 0.9, 0.9))
        return field[: hard.shape[0], : hard.shape[1], : hard.shape[2]]

    def _law(self, informed: Array, shape: tuple[int, ...], tick: Tick) -> DataLaw:
        """Most calls have their data in the same cells as the call before."""
        last = self._last
        if last is None or not np.array_equal(last[0], informed):
            last = self._last = informed, data_law(informed, shape, self._average.covariances, self._metric, tick)
        return last[1]

    def _dual_weights(self, law: DataLaw, residuals: Array, tick: Tick) -> Array:
        """Kriging from all data at once: for many, by conjugate gradients with FFTs as the matrix."""
        from scipy.sparse.linalg import LinearOperator, cg

        if law.inverse is not None:
            return law.inverse @ residuals
        cells, size = tuple(law.cells.T), law.factor.shape
        matrix = LinearOperator(size, lambda v: self._average.spread(cells, v, tick)[cells] + JITTER * v, dtype=float)
        nearly_inverse = LinearOperator(size, lambda v: law.factor.T @ (law.factor @ v), dtype=float)
        return cg(matrix, residuals, rtol=0.005, maxiter=_MAX_ITERATIONS, M=nearly_inverse)[0]


def _flat(cells: tuple[Array, ...], shape: tuple[int, ...]) -> Array:
    return np.asarray(np.ravel_multi_index(cells, shape), np.uint64)
