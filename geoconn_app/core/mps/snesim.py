"""SNESIM (Strebelle 2002): sequential simulation from the patterns of a training image."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from geoconn_app.core.arrays import UNKNOWN, Array, FaciesArray, Tick, facies_counts, no_tick, part_of
from geoconn_app.core.mps.index import Index
from geoconn_app.core.mps.lattice import Layout, interior, lend_hard_data, nodes_of, random_path, take_nodes
from geoconn_app.core.mps.lookup import workspace_for
from geoconn_app.core.mps.steering import Steering
from geoconn_app.core.mps.sweep import Sweep, draw_nodes, erase_nodes, measure_fit
from geoconn_app.core.parallel import spans

#: Visits times summary words in one slice, which keeps a slice to about a tenth of a second.
_SLICE_WORK = 1 << 16


@dataclass(frozen=True)
class Snesim:
    """An indexed image and the settings for one grid, levels coarsest first.

    `classes` and `active` are flat arrays on the grid, empty when all cells are alike.
    """

    layouts: Sequence[Layout]
    indexes: Sequence[Index]
    steering: Steering
    min_replicates: int = 1
    repair_passes: int = 0
    repair_nodes: int = 12
    classes: Array = field(default_factory=lambda: np.empty(0, np.uint8))
    active: Array = field(default_factory=lambda: np.empty(0, bool))

    def realize(self, hard: FaciesArray, noise: Array, tick: Tick = no_tick) -> FaciesArray:
        """The realization that `noise` gives with the informed cells of `hard`."""
        facies = hard.copy()
        data = np.flatnonzero(hard != UNKNOWN)
        data_cells = np.column_stack(np.unravel_index(data, hard.shape))
        tally = self._tally(hard)
        for number, (layout, index) in enumerate(zip(self.layouts, self.indexes, strict=True)):
            lattice = take_nodes(layout, facies)
            lent = data[:0]
            if len(data) and max(layout.step) > 1:
                lent = lend_hard_data(layout, lattice, data_cells, hard.ravel()[data])
            sweep = Sweep(
                index,
                layout,
                self.steering,
                self.classes,
                self.min_replicates,
                lattice.ravel(),
                tally,
                np.zeros(index.facies_count),
                workspace_for(index),
            )
            visits = random_path(layout, lattice, self.active, noise.ravel())
            self._fill(
                sweep, visits, part_of(tick, number / len(self.layouts), (number + 1) / len(self.layouts))
            )
            lattice.ravel()[lent] = UNKNOWN
            nodes_of(layout, facies)[...] = interior(layout, lattice)
        return facies

    def _tally(self, hard: FaciesArray) -> Array:
        """The facies counted so far, per row of targets. Cells outside the region do not count."""
        rows, facies_count = self.steering.targets.shape
        counted = np.where(self.active, hard.ravel(), np.uint8(UNKNOWN)) if len(self.active) else hard
        return np.array([facies_counts(row, facies_count) for row in counted.reshape(rows, -1)], np.int64)

    def _fill(self, sweep: Sweep, visits: Array, tick: Tick) -> None:
        dropped = np.zeros(len(visits), np.int32)
        _in_slices(sweep, len(visits), tick, lambda part: draw_nodes(sweep, visits[part], 0, dropped[part]))
        EXPERIMENT(self, sweep, visits, dropped)


def EXPERIMENT(*a):
    pass


def _in_slices(sweep: Sweep, total: int, tick: Tick, work: Callable[[slice], None]) -> None:
    for start, stop in spans(total, max(_SLICE_WORK // sweep.work.possible.shape[1], 16)):
        tick(start / total)
        work(slice(start, stop))
