"""SNESIM beside MPSlib: the same square templates, the same number of realizations, one thread each."""

from itertools import product

import numpy as np
from scipy import ndimage
from scipy.spatial.distance import jensenshannon

import geoconn_app as gc
from benchmarks import mpslib
from benchmarks.measuring import in_fresh_process, peak_megabytes, print_table, processor_timed, public
from geoconn_app.core.arrays import UNKNOWN, no_tick, proportions
from geoconn_app.core.mps.index import index_bytes
from geoconn_app.core.mps.lattice import lay_out
from geoconn_app.core.mps.library import forget_indexes, indexes_for
from geoconn_app.core.mps.patterns import Source
from geoconn_app.core.mps.snesim import Snesim
from geoconn_app.core.mps.steering import steering
from geoconn_app.core.mps.templates import Level
from geoconn_app.core.noise import draw_noise


def ours(image, shape, box, levels, count):
    """The plugin's templates are round, so the square ones are handed to the core."""
    nodes = np.array(sorted(product(*(range(-(n // 2), n // 2 + 1) for n in box[::-1])), key=np.linalg.norm))[1:]
    plan = [Level(tuple(2**level if n > 1 else 1 for n in shape[::-1]), nodes) for level in range(levels)][::-1]
    hard, rng = np.full(shape[::-1], UNKNOWN, np.uint8), np.random.default_rng(1)

    def prepare():
        forget_indexes()
        indexes = indexes_for(Source(image, 2), [[nodes * level.step] for level in plan], 1, 1 << 33, 1, no_tick)
        return Snesim([lay_out(level, hard.shape) for level in plan], indexes, steering(proportions(image, 2), 0))

    prepare().realize(hard, draw_noise(rng, hard.shape))  # Loads the compiled kernels.
    model, indexing = processor_timed(prepare)
    values, drawing = processor_timed(lambda: [model.realize(hard, draw_noise(rng, hard.shape)) for _ in range(count)])
    return np.array(values), indexing, drawing, sum(map(index_bytes, model.indexes)) / 1e6, peak_megabytes()


def pattern_histogram(values, step):
    """Of 4×4 patterns in plan, with nodes `step` cells apart."""
    _, ny, nx = values.shape
    codes = sum(
        values[:, j * step : ny - (3 - j) * step, i * step : nx - (3 - i) * step].astype(int) << (4 * j + i)
        for j, i in np.ndindex(4, 4)
    )
    return np.bincount(codes.ravel(), minlength=1 << 16)


def quality(values, image):
    """Sand in percent, geobodies and the two Jensen–Shannon divergences in bits, as means over realizations."""

    def divergence(each, step):
        return jensenshannon(pattern_histogram(each, step), pattern_histogram(image, step), 2) ** 2

    rows = [(100 * each.mean(), ndimage.label(each)[1], divergence(each, 1), divergence(each, 4)) for each in values]
    return np.mean(rows, axis=0).tolist()


def main():
    channels = public("images/strebelle.sgems").values.astype(np.uint8)
    fluvial = np.ascontiguousarray(public("images/fluvsim.zip").values[:30, :80, :60] > 0, np.uint8)
    cases = [
        ("250×250, 7×7, 4 levels", channels, (250, 250, 1), (7, 7, 1), 4, 10),
        ("100×100, 9×9, 3 levels", channels, (100, 100, 1), (9, 9, 1), 3, 10),
        ("100×100, 5×5, 3 levels", channels, (100, 100, 1), (5, 5, 1), 3, 10),
        ("30×40×20, 5×5×3, 2 levels", fluvial, (30, 40, 20), (5, 5, 3), 2, 3),
    ]
    speeds, qualities = [], []
    for name, image, *settings in cases:
        theirs, seconds, megabytes = mpslib.simulate(image, *settings)
        values, indexing, drawing, index, peak = in_fresh_process(ours, image, *settings)
        each = [seconds / len(values), 1e3 * drawing / len(values), 1e3 * indexing]
        ratios = [round(seconds / drawing), round(seconds / (indexing + drawing))]
        speeds.append([name, *each, *ratios, round(megabytes), f"{index:.0f} ({peak:.0f})"])
        qualities += [[name, "MPSlib", *quality(theirs, image)], ["", "GeoConn", *quality(values, image)]]
    defaults = gc.run("snesim", training_image=channels, realizations=100, seed=1).values
    qualities.insert(2, ["", "GeoConn, defaults, 100 realizations", *quality(defaults, channels)])
    qualities.insert(3, ["", "The image", *quality([channels], channels)])
    times = ["MPSlib, s", "GeoConn, ms", "Index, ms", "Ratio", "Ratio with index"]
    print_table(["Case", *times, "MPSlib, MB", "Index (process), MB"], speeds)
    print_table(["Case", "By", "Sand, %", "Geobodies", "JS 1", "JS 4"], qualities)


if __name__ == "__main__":
    main()
