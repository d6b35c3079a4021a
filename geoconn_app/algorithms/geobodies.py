"""Labels the geobodies of an image, or of each realization of an ensemble."""

from typing import Any

import numpy as np

from geoconn_app.core.arrays import UNKNOWN, FaciesArray
from geoconn_app.core.connectivity.geobodies import gamma, geobody_sizes, label_geobodies, rank_by_size
from geoconn_app.engine.contract import Analysis, Preview
from geoconn_app.engine.inputs import FaciesSource
from geoconn_app.engine.options import Parameters, option
from geoconn_app.engine.progress import Progress
from geoconn_app.engine.spellings import FaciesCodes
from geoconn_app.model.datasets import Image
from geoconn_app.model.ensemble import Ensemble
from geoconn_app.model.facies import Legend
from geoconn_app.model.properties import Property


class GeobodyParameters(Parameters):
    input: FaciesSource = option(title="Input", help="An image or an ensemble.")
    facies: FaciesCodes | None = option(
        None, title="Facies", help="The facies that form the bodies.", blank="All but the lowest code"
    )


def _unpack(source: Image | Ensemble) -> tuple[list[FaciesArray], Legend]:
    if isinstance(source, Ensemble):
        return [realization.facies for realization in source.realizations], source.legend
    facies, legend = source.only_property().as_facies()
    return [facies], legend


def _compute(parameters: GeobodyParameters, progress: Progress) -> Image:
    images, legend = _unpack(parameters.input)
    chosen = legend.selector(parameters.facies or legend.usual_permeable)
    result = Image(parameters.input.grid, name=f"Geobodies of {parameters.input.name}")
    rows: list[dict[str, Any]] = []
    for number, facies in enumerate(images):
        progress.tick(number / len(images))
        labels = rank_by_size(label_geobodies(chosen[facies]))
        sizes = geobody_sizes(labels)
        share = float(sizes.sum() / max(np.count_nonzero(facies != UNKNOWN), 1))
        rows.append(
            {
                "proportion": share,
                "count": len(sizes),
                "largest": int(sizes.max(initial=0)),
                "gamma": gamma(sizes),
            }
        )
        result.properties.append(Property(f"geobody {number + 1}" if len(images) > 1 else "geobody", labels, "labels"))
    means = {key: float(np.mean([row[key] for row in rows])) for key in rows[0]}
    result.figures = rows[0] if len(rows) == 1 else means | {"realizations": rows}
    return result


ALGORITHM = Analysis(
    name="geobodies",
    title="Geobodies",
    summary="Number the connected bodies of chosen facies, from the largest down.",
    parameters=GeobodyParameters,
    compute=_compute,
    preview=lambda parameters: Preview(_unpack(parameters.input)[1]),
)
