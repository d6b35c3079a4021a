"""Volumes that `sequential-2d` fills from three sections an axis, beside the volumes that they were cut from."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import geoconn_app as gc
from benchmarks.measuring import print_table, processor_timed, public
from geoconn_app.core.arrays import proportions
from geoconn_app.core.connectivity.geobodies import label_geobodies

REALIZATIONS = 3


def _measures(facies: Any, shares: Any) -> list[float]:
    sizes = np.bincount(label_geobodies(facies == len(shares) - 1).ravel())[1:].astype(float)
    changes = np.mean([np.mean(np.diff(facies, axis=axis) != 0) for axis in range(3)])
    error = np.abs(proportions(facies, len(shares)) - shares).max()
    return [100 * error, 100 * changes, len(sizes), (sizes**2).sum() / sizes.sum() ** 2]


def _rows(name: str, volume: gc.Image) -> Iterator[list[Any]]:
    sections = gc.run("cut-sections", input=volume)
    cells, legend = sections.only_property().as_facies()
    shares = proportions(cells, len(legend))
    yield [name, "The volume", *_measures(volume.only_property().data, shares), ""]
    for title, settings in {"No blending": {"blending_passes": 0}, "Defaults": {}}.items():
        run = partial(gc.run, "sequential-2d", input=sections, realizations=REALIZATIONS, seed=1, workers=1, **settings)
        ensemble, seconds = processor_timed(run)
        error, changes, bodies, gamma = np.mean([_measures(each.facies, shares) for each in ensemble.realizations], 0)
        yield ["", title, error, changes, round(bodies), gamma, seconds / REALIZATIONS]


def main() -> None:
    volumes = {
        "Berea, 100³": public("images/berea_100.npy"),
        "Folds, a 100³ corner": gc.Image.of_array(public("images/folds.zip").values[:100, :100, :100]),
        "West Coast Africa": public("images/west_coast_africa.zip::TI1"),
    }
    gc.run("sequential-2d", image_xy=np.eye(9), image_xz=np.eye(9), grid="9x9x9")  # Loads the kernels.
    header = ["Data", "", "Proportion error, points", "Unlike neighbours, %", "Geobodies", "Γ", "Seconds"]
    print_table(header, (row for name, volume in volumes.items() for row in _rows(name, volume)))


if __name__ == "__main__":
    main()
