"""SNESIM in 3-D: the index, workers, grid size, and what unused settings cost."""

import numpy as np

import geoconn_app as gc
from benchmarks.measuring import in_fresh_process, peak_megabytes, print_table, public, timed
from geoconn_app.core.mps.library import forget_indexes

PAPER = {"grid": "50x100x50", "template_nodes": (250, 56, 26), "servo": 0}


def seconds(image, realizations=1, workers=1, **options):
    """Of a whole run, which includes the index unless an earlier run left it."""
    settings = {"training_image": image, "realizations": realizations, "workers": workers, "seed": 1} | options
    return timed(lambda: gc.run("snesim", **settings))[1]


def paper_case(values):
    image = gc.Image.of_array(values)
    seconds(values[:20, :20, :20], template_nodes=(70, 8))  # Loads the compiled kernels.
    figures, peaks = [], []
    for workers in (1, 2):
        forget_indexes()
        first, again = (seconds(image, 1, workers, **PAPER) for _ in range(2))
        figures += [first - again, seconds(image, 6, workers, **PAPER) / 6]
        peaks.append(round(peak_megabytes()))
    return [*figures, figures[1] / figures[3], peaks[0]]


def growth(image, grids, **options):
    seconds(image, grid=grids[0], **options)
    times = [min(seconds(image, grid=grid, **options) for _ in range(2)) for grid in grids]
    return [*times, times[1] / times[0], times[2] / times[1]]


def unused_settings(image):
    """A setting that is given but neutral shows what it costs when used; the first row has none."""
    shape = image.grid.array_shape
    settings = {
        "None": {},
        "Servo 0.9": {"servo": 0.9},
        "Region, all cells": {"region": np.ones(shape)},
        "Rotation map, all 0": {"rotation_map": np.zeros(shape)},
        "Soft data, all as the image": {"soft_data": np.full(shape, image.values.mean()), "min_replicates": 1},
        "One repair pass": {"repair_passes": 1},
    }
    plain = {"template_nodes": (48,) * 4, "servo": 0}
    for name, options in settings.items():
        yield name, min(seconds(image, 50, **plain | options) for _ in range(3)) / 50 * 1e3


def main():
    facies = public("images/fluvsim.zip").values.astype(np.uint8)
    sand = (facies > 0).astype(np.uint8)
    print_table(
        ["Image", "Index, s", "Realization, s", "Index on 2, s", "Realization on 2, s", "Gain from 2", "Peak, MB"],
        (
            [name, *in_fresh_process(paper_case, each)]
            for name, each in (("Sand and shale", sand), ("5 facies", facies))
        ),
    )
    channels = public("images/strebelle.sgems")
    volumes, maps = ("50x50x40", "100x125x80", "250x250x160"), ("400x250", "1000x1000", "4000x2500")
    print_table(
        ["Case", "0.1 M cells, s", "1 M, s", "10 M, s", "First ratio", "Second ratio"],
        [
            ["strebelle, defaults", *growth(channels, maps)],
            ["fluvsim, 250/56/26", *growth(gc.Image.of_array(sand), volumes, template_nodes=(250, 56, 26))],
        ],
    )
    print_table(["Setting", "Realization, ms"], unused_settings(channels))


if __name__ == "__main__":
    main()
