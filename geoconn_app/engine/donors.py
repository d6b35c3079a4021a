"""The images from which `path` borrows: the training image, or realizations of the model itself."""

from dataclasses import replace
from typing import Any

import numpy as np

from geoconn_app.core.arrays import UNKNOWN, Array, FaciesArray, nth_part
from geoconn_app.core.connectivity.replicates import Donor, donor_of
from geoconn_app.core.parallel import map_in_threads
from geoconn_app.engine.contract import Sampler, Setting, Simulator
from geoconn_app.engine.executor import preparation_rng
from geoconn_app.engine.progress import Progress
from geoconn_app.model.ensemble import Realization
from geoconn_app.model.grid import Grid

#: Cells in all the donors together, as far as the grid's own size allows.
_FEWEST_CELLS, _MOST_CELLS = 250_000, 2_000_000
#: A geobody of a model that changes from place to place may be moved by this share of the grid.
_NEAR = 0.1


def donor_grid(setting: Setting) -> Grid | None:
    """The larger grid on which a donor is drawn, or None if the model is bound to its own."""
    if not setting.stationary or setting.active is not None:
        return None
    grid, axes = setting.grid, max(sum(count > 1 for count in setting.grid.shape), 1)
    cells = np.clip(3**axes * grid.cell_count, _FEWEST_CELLS, _MOST_CELLS)
    factor = max((cells / grid.cell_count) ** (1 / axes), 1.3)
    return Grid([round(count * factor) if count > 1 else 1 for count in grid.shape], grid.origin, grid.spacing)


def own_donor(simulator: Simulator, parameters: Any, setting: Setting, grid: Grid, progress: Progress) -> Donor:
    """One unconditional realization on `grid`."""
    free = parameters.model_copy(update={"grid": grid, "hard_data": None, "origin": None, "spacing": None})
    # The hard data may have set the facies and their proportions, which the donor must share.
    large = replace(simulator.setting(free), legend=setting.legend, shares=setting.shares)
    sampler = simulator.prepare(free, large, progress)
    progress.begin("Drawing an image to borrow paths from")
    facies = facies_of(sampler.draw(large.hard, preparation_rng(parameters.seed or 0, 2), progress.tick))
    return donor_of(facies, setting.legend.selector(setting.permeable))


def local_donors(sampler: Sampler, parameters: Any, setting: Setting, progress: Progress) -> list[Donor]:
    """Unconditional realizations on the grid itself."""
    shape, permeable = setting.hard.shape, setting.legend.selector(setting.permeable)
    count = int(np.clip(_MOST_CELLS // setting.hard.size, 4, 100))
    blank: Array = np.where(True if setting.active is None else setting.active, UNKNOWN, setting.hard)
    max_shift = None if setting.stationary else tuple(int(np.ceil(_NEAR * size)) for size in shape)

    def draw(number: int) -> Donor:
        tick = nth_part(progress.tick, number, count)
        drawn = sampler.draw(blank, preparation_rng(parameters.seed, 2, number), tick)
        return donor_of(facies_of(drawn), permeable, max_shift)

    progress.begin("Drawing images to borrow paths from")
    return map_in_threads(draw, range(count), parameters.worker_count, progress.tick)


def facies_of(drawn: FaciesArray | Realization) -> FaciesArray:
    return drawn.facies if isinstance(drawn, Realization) else drawn
