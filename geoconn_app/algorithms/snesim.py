"""SNESIM: multiple-point simulation from a training image."""

from typing import Any

import numpy as np

from geoconn_app.core.arrays import proportions
from geoconn_app.core.mps.index import build_index
from geoconn_app.core.mps.lattice import lay_out
from geoconn_app.core.mps.snesim import Snesim
from geoconn_app.core.mps.steering import steering
from geoconn_app.core.mps.templates import multigrid
from geoconn_app.core.noise import draw_noise
from geoconn_app.engine.contract import Sampler, Setting, Simulator
from geoconn_app.engine.inputs import FaciesImage
from geoconn_app.engine.options import option
from geoconn_app.engine.progress import Progress
from geoconn_app.engine.simulation import SimulationParameters
from geoconn_app.engine.spellings import WholeNumbers
from geoconn_app.model.hard_data import grid_hard_data


class SnesimParameters(SimulationParameters):
    training_image: FaciesImage = option(
        title="Training image", help="The geology to imitate, cell for cell."
    )
    template_nodes: WholeNumbers | None = option(
        None,
        title="Template nodes",
        help="Neighbours looked at on each multigrid level, coarsest first, as in 100,60,20.",
        section="Template",
        blank="From the image",
    )
    min_replicates: int = option(
        1,
        title="Minimum replicates",
        help="Far neighbours are dropped until the image has this many matches.",
        section="Template",
        ge=1,
        le=1_000_000,
    )
    servo: float = option(
        0.5,
        title="Servo",
        help="How hard proportions are pulled to their targets.",
        section="Proportions",
        ge=0,
        lt=1,
    )


def _setting(parameters: SnesimParameters) -> Setting:
    image, legend = parameters.training_image.only_property().as_facies()
    grid = parameters.simulation_grid(parameters.training_image.grid)
    hard, wells, warnings = grid_hard_data(parameters.hard_data, grid, legend)
    shares = proportions(image, len(legend))
    return Setting(
        grid=grid, legend=legend, hard=hard, wells=wells, warnings=warnings, analogue=image, shares=shares
    )


def _prepare(parameters: SnesimParameters, setting: Setting, progress: Progress) -> Sampler:
    image, shape = setting.analogue, setting.hard.shape
    assert image is not None
    levels = multigrid(
        parameters.template_nodes or (48, 48, 36, 24), np.eye(3), np.minimum(image.shape, shape)
    )
    progress.begin("Indexing the training image")
    indexes = [
        build_index(
            image,
            len(setting.legend),
            [level.template * level.step],
            parameters.min_replicates,
            parameters.worker_count,
            progress.tick,
        )
        for level in levels
    ]
    model = Snesim(
        [lay_out(level, shape) for level in levels],
        indexes,
        steering(setting.shares, parameters.servo),
        parameters.min_replicates,
    )
    return Sampler(lambda hard, rng, tick: model.realize(hard, draw_noise(rng, shape), tick))


def _warmups() -> list[dict[str, Any]]:
    stripes = np.indices((24, 24))[0] // 3 % 2
    return [
        {
            "training_image": stripes,
            "hard_data": np.where(np.eye(24), stripes, np.nan),
            "template_nodes": (70, 8),
        }
    ]


ALGORITHM = Simulator(
    name="snesim",
    title="SNESIM",
    summary="Simulate facies that look like a training image and honour wells.",
    parameters=SnesimParameters,
    setting=_setting,
    prepare=_prepare,
    warmups=_warmups,
)
