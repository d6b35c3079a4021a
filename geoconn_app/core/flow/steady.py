"""Steady heads by two-point fluxes: 1 on one outer face, 0 on the opposite one, no flow through the others.

Axes are those of the arrays, (z, y, x), and so is the order of `spacing`.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from geoconn_app.core.arrays import Array, Tick, no_tick
from geoconn_app.core.connectivity.geobodies import connected_to, label_geobodies
from geoconn_app.core.flow.solvers import factored, factors_are_quick, multigrid

LOWER, UPPER = slice(None, -1), slice(1, None)
_BALANCED = 1e-7
_MOST_CORRECTIONS = 3


@dataclass(frozen=True)
class Flow:
    """The flow under a head drop of 1. `heads` is NaN in cells that neither face reaches.

    `permeability` is 0 outside the bodies that join the two faces.
    """

    heads: Array
    permeability: Array
    spacing: tuple[float, ...]
    axis: int
    backward: bool

    def fluxes(self, axis: int) -> Array:
        """The discharge through each face across `axis`, the outer ones included, towards higher indices."""
        ends = ((0.0, 1.0) if self.backward else (1.0, 0.0)) if axis == self.axis else (0.0, 0.0)
        heads = padded(np.nan_to_num(self.heads), axis, ends)
        return -np.diff(heads, axis=axis) * transmissibilities(self.permeability, self.spacing, axis, self.axis)

    def discharges(self) -> tuple[float, float]:
        """Inflow and outflow."""
        fluxes = self.fluxes(self.axis)
        low, high = (abs(float(fluxes[along(self.axis, end)].sum())) for end in (0, -1))
        return (high, low) if self.backward else (low, high)

    @property
    def imbalance(self) -> float:
        inflow, outflow = self.discharges()
        return abs(inflow - outflow) / outflow if outflow else 0.0

    @property
    def effective_permeability(self) -> float:
        """That of the uniform block, gaps included, which would pass the same flow."""
        # Heads near 0 keep more digits than those near 1, so the outflow is the better of the two.
        sides = np.multiply(self.heads.shape, self.spacing)
        return float(self.discharges()[1] * sides[self.axis] ** 2 / sides.prod())


def along(axis: int, part: slice | int) -> tuple[Any, ...]:
    return (slice(None),) * axis + (part,)


def padded(values: Array, axis: int, ends: tuple[float, float] = (0.0, 0.0)) -> Array:
    return np.pad(values, [(1, 1) if each == axis else (0, 0) for each in range(3)], constant_values=ends)


def harmonic_means(values: Array, axis: int) -> Array:
    """Of neighbours along `axis`; 0 where either is 0."""
    with np.errstate(divide="ignore", over="ignore"):
        inverse = 1 / values
        return 2 / (inverse[along(axis, LOWER)] + inverse[along(axis, UPPER)])


def transmissibilities(permeability: Array, spacing: tuple[float, ...], axis: int, flow_axis: int) -> Array:
    # An infinite permeability beyond an open face leaves the resistance of half a cell.
    beyond = math.inf if axis == flow_axis else 0.0
    return harmonic_means(padded(permeability, axis, (beyond, beyond)), axis) * math.prod(spacing) / spacing[axis] ** 2


def steady_flow(
    permeability: Array, spacing: tuple[float, ...], axis: int, backward: bool = False, tick: Tick = no_tick
) -> Flow:
    """Flow towards higher indices along `axis`, unless `backward`. Cells of 0 or NaN carry none."""
    labels = label_geobodies(permeability > 0)
    inlet, outlet = (along(axis, end) for end in ((-1, 0) if backward else (0, -1)))
    fed, drained = connected_to(labels, inlet), connected_to(labels, outlet)
    heads, flowing = np.where(fed, 1.0, np.where(drained, 0.0, np.nan)), fed & drained
    permeability = np.where(flowing, permeability, 0).astype(np.float64)
    flow = Flow(heads, permeability, spacing, axis, backward)
    if flowing.any():
        heads[flowing] = 0
        _correct_heads(replace(flow, permeability=permeability / permeability.max()), flowing, outlet, tick)
    return flow


def _correct_heads(flow: Flow, flowing: Array, outlet: tuple[Any, ...], tick: Tick) -> None:
    """Solve for what the cells gain, and again if need be.

    Rounding in the matrix's diagonal is a leak that shows at a high contrast. Gains summed from fluxes have none.
    """
    matrix = _matrix(flow.permeability, flowing, flow.spacing, flow.axis, tick)
    drain = _on_face(flow.permeability, flow.spacing, flow.axis, outlet)[flowing]
    direct = factors_are_quick(flowing.shape)
    solve: Any = factored(matrix) if direct else multigrid(matrix, tick)

    def outflow(change: Array) -> float:
        return float((drain * (flow.heads[flowing] + change)).sum())

    for _ in range(_MOST_CORRECTIONS):
        gains = -np.sum([np.diff(flow.fluxes(axis), axis=axis)[flowing] for axis in range(3)], axis=0)
        flow.heads[flowing] += solve(gains) if direct else solve(gains, outflow)
        if flow.imbalance < _BALANCED:
            return


def _on_face(permeability: Array, spacing: tuple[float, ...], axis: int, face: tuple[Any, ...]) -> Array:
    """Each cell's transmissibility to an outer face."""
    links = np.zeros_like(permeability)
    links[face] = 2 * permeability[face] * math.prod(spacing) / spacing[axis] ** 2
    return links


def _matrix(permeability: Array, flowing: Array, spacing: tuple[float, ...], flow_axis: int, tick: Tick) -> Any:
    numbers = (np.cumsum(flowing, dtype=np.int32) - 1).reshape(flowing.shape)
    diagonal, entries = np.zeros_like(permeability), []
    for axis in range(3):
        tick(0)
        faces = transmissibilities(permeability, spacing, axis, flow_axis)
        diagonal += faces[along(axis, LOWER)] + faces[along(axis, UPPER)]
        inner = faces[along(axis, slice(1, -1))]
        joined = inner > 0
        lower, upper, values = numbers[along(axis, LOWER)][joined], numbers[along(axis, UPPER)][joined], -inner[joined]
        entries += [(values, lower, upper), (values, upper, lower)]
    entries.append((diagonal[flowing], numbers[flowing], numbers[flowing]))
    values, rows, columns = (np.concatenate(parts) for parts in zip(*entries, strict=True))
    tick(0)
    return sparse.csr_array((values, (rows, columns)))
