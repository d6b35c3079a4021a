"""Conditions any simulator to connections between points."""

from dataclasses import replace
from functools import partial
from typing import Any, Literal

import numpy as np

from geoconn_app.core.arrays import FaciesArray, Tick
from geoconn_app.core.connectivity import replicates
from geoconn_app.core.connectivity.borrowing import Borrower
from geoconn_app.core.connectivity.requirements import Conditions
from geoconn_app.core.connectivity.sampling import by_path, by_rejection
from geoconn_app.core.connectivity.walks import midpoint_path
from geoconn_app.core.errors import GeoConnError
from geoconn_app.engine.conditions import conditions_of
from geoconn_app.engine.contract import Conditioner, Link, Preview, Sampler, Setting, Simulator
from geoconn_app.engine.inputs import ConstraintsInput
from geoconn_app.engine.options import Parameters, option
from geoconn_app.engine.progress import Progress
from geoconn_app.engine.spellings import ConnectedGroups, DisconnectedGroups, FaciesCodes
from geoconn_app.model.constraints import labelled
from geoconn_app.model.ensemble import Ensemble, Path, Realization


class ConnectivityParameters(Parameters):
    constraints: ConstraintsInput | None = option(
        None, title="Constraints", help="The points to connect or keep apart.", blank="None"
    )
    connect: ConnectedGroups = option(
        (), title="Connect", help="A group of points that share a geobody.", unit="world units", in_form=False
    )
    disconnect: DisconnectedGroups = option(
        (),
        title="Disconnect",
        help="Points of which no two share a geobody.",
        unit="world units",
        in_form=False,
    )
    facies: FaciesCodes | None = option(
        None, title="Permeable facies", help="The facies that conduct.", blank="All but the lowest code"
    )
    method: Literal["auto", "path", "rejection"] = option(
        "auto",
        title="Method",
        help="Rejection is exact. Path borrows a connection from the image, and is quick.",
    )
    min_connectivity: float = option(
        0.001,
        title="Least g(d)",
        help="A connection that the image makes less often than this is refused as foreign to it.",
        section="Conditioning",
        ge=0,
        le=1,
    )
    max_draws: int = option(
        2000, title="Most draws", help="Draws allowed for one realization.", section="Conditioning", ge=1
    )


def _setting(simulator: Simulator, parameters: Any) -> Setting:
    setting = simulator.setting(parameters)
    picked = parameters.constraints.groups if parameters.constraints else ()
    groups = labelled((*picked, *parameters.connect, *parameters.disconnect))
    permeable = parameters.facies or setting.legend.usual_permeable
    return replace(setting, groups=tuple(group for group in groups if group.ends), permeable=permeable)


def _require_pairs(setting: Setting) -> None:
    if not setting.groups or any(len(group.ends) < 2 for group in setting.groups):
        raise GeoConnError("A connection needs at least two points. Give more, or remove the group.")


def _borrower(setting: Setting, conditions: Conditions) -> Borrower:
    if setting.analogue is None:
        raise GeoConnError("This simulator has no image to borrow paths from. Use rejection.", "method")
    donors = [replicates.donor_of(setting.analogue, conditions.permeable)]
    links = {
        number: replicates.find_links(requirement.sites, setting.hard.shape, donors, "nearest")
        for number, requirement in enumerate(conditions.requirements)
        if requirement.connected
    }
    return Borrower(conditions, donors, links, midpoint_path, setting.active)


def _objection(link: replicates.Link, threshold: float) -> str:
    """Why the image cannot make a link, or nothing if it can."""
    pair = f"{link.site.name} to {' or '.join(site.name for site in link.earlier)}"
    if not link.tested:
        return f"The training image is too small to connect {pair}. Use a larger image, or closer points."
    if len(link.replicates) and link.probability >= threshold:
        return ""
    return (
        f"The training image cannot connect {pair}: g(d) is {link.probability:.2g}, with {len(link.replicates):,} "
        f"replicates, and at least {threshold:g} is asked. Use an image with longer bodies in that direction, "
        "move the points, or count more facies as permeable."
    )


def _preview(simulator: Simulator, parameters: Any) -> Preview:
    setting = _setting(simulator, parameters)
    try:
        conditions = conditions_of(setting)
        _require_pairs(setting)
        links = _borrower(setting, conditions).links if setting.analogue is not None else {}
    except GeoConnError as error:
        return Preview(setting.legend, warning=str(error))
    found = [(group, link, _objection(link, parameters.min_connectivity)) for group in links for link in links[group]]
    labels = {str(end): end.label for group in setting.groups for end in group.ends}
    rows = [
        Link(
            group,
            labels[link.site.name],
            ", ".join(labels[site.name] for site in link.earlier),
            link.probability,
            len(link.replicates),
            not objection,
        )
        for group, link, objection in found
    ]
    return Preview(setting.legend, setting.warnings, next((each[2] for each in found if each[2]), ""), tuple(rows))


def _prepare(simulator: Simulator, parameters: Any, setting: Setting, progress: Progress) -> Sampler:
    _require_pairs(setting)
    conditions = conditions_of(setting)
    method = parameters.method
    if method == "auto":
        method = "path" if setting.analogue is not None else "rejection"
    if method == "path":
        borrower = _borrower(setting, conditions)
        for link in (link for links in borrower.links.values() for link in links):
            if objection := _objection(link, parameters.min_connectivity):
                raise GeoConnError(objection)
    inner: Any = simulator.prepare(parameters, setting, progress).draw
    sample = partial(by_path, inner, borrower) if method == "path" else partial(by_rejection, inner, conditions)

    def draw(hard: FaciesArray, rng: np.random.Generator, tick: Tick) -> Realization:
        found = sample(parameters.max_draws, hard, rng, tick)
        if found is None:
            raise GeoConnError(
                f"No realization met the constraints in {parameters.max_draws:,} draws. Allow more draws, use "
                "the path method, or check that the model can make these connections.",
                "max_draws",
            )
        return Realization(found.facies, tuple(Path(*path) for path in found.paths), found.draws)

    def summarize(ensemble: Ensemble) -> dict[str, Any]:
        return {"method": method, "draws": sum(realization.draws for realization in ensemble.realizations)}

    return Sampler(draw, summarize)


def _warmups() -> list[dict[str, Any]]:
    stripes = np.indices((24, 24))[0] // 3 % 2
    return [{"simulator": "snesim", "training_image": stripes, "connect": "2,4 9,4", "method": "path"}]


ALGORITHM = Conditioner(
    name="connectivity",
    title="Connected realizations",
    summary="Simulate facies in which chosen points are connected, or kept apart, in every realization.",
    parameters=ConnectivityParameters,
    setting=_setting,
    prepare=_prepare,
    preview_with=_preview,
    warmups=_warmups,
)
