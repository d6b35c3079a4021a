"""Indicator simulation by threads, after Srivastava."""

from typing import Any

from geoconn_app.algorithms.twopoint_parameters import TwoPointParameters, two_point_preview, two_point_setting
from geoconn_app.core.twopoint.threads import thread_simulation
from geoconn_app.engine.contract import Preview, Sampler, Setting, Simulator
from geoconn_app.engine.options import option
from geoconn_app.engine.progress import Progress


class ThreadsParameters(TwoPointParameters):
    clean_up: int = option(
        2,
        title="Clean-up",
        help="Passes that remove the short-scale noise of the threads. They keep the data and the proportions.",
        unit="passes",
        ge=0,
        le=50,
    )


def _prepare(parameters: ThreadsParameters, setting: Setting, progress: Progress) -> Sampler:
    shape, model = setting.grid.array_shape, parameters.model_in_cells(setting.grid)
    return Sampler.of_noise(thread_simulation(model, setting.shares, shape, parameters.clean_up).realize, shape)


def _preview(parameters: ThreadsParameters) -> Preview:
    return two_point_preview(parameters, two_point_setting(parameters), "Indicator variogram")


def _warmups() -> list[dict[str, Any]]:
    return [{"grid": "12x12", "ranges": 4}]


ALGORITHM = Simulator(
    name="threads",
    title="Thread simulation",
    summary="Simulate facies quickly by carrying known values along threads that follow a variogram.",
    parameters=ThreadsParameters,
    setting=two_point_setting,
    prepare=_prepare,
    preview=_preview,
    warmups=_warmups,
    page="two-point.md",
)
