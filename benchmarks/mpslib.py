"""Runs MPSlib's `mps_snesim_tree`, which comes inside the `scikit-mps` wheel."""

import os
import subprocess
import sys
import tempfile
import time
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import psutil


def simulate(image: np.ndarray, shape: tuple, box: tuple, levels: int, count: int) -> tuple[np.ndarray, float, float]:
    """Realizations, processor seconds and peak megabytes. `shape` and the template's `box` are in x, y, z order."""
    spec = find_spec("mpslib")
    if spec is None:
        sys.exit("Skipped: MPSlib is absent. Install the extra `benchmarks`.")
    program = Path(spec.origin).parent / "bin" / "mps_snesim_tree"
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        header = "{} {} {}\n1\nfacies".format(*image.shape[::-1])
        np.savetxt(folder / "image.dat", image.ravel(), "%d", header=header, comments="")
        (folder / "run.par").write_text(_parameter_file(shape, box, levels, count))
        seconds, megabytes = _watch([program, "run.par"], folder)
        results = [(folder / f"image.dat_sg_{number}.gslib").read_text() for number in range(count)]
    values = np.array([text.split("\n", 3)[3].split() for text in results], float)
    return values.astype(np.uint8).reshape(count, *shape[::-1]), seconds, megabytes


def _parameter_file(shape: tuple, box: tuple, levels: int, count: int) -> str:
    """The program reads what follows each #, by position."""
    settings = {
        "realizations": [count],
        "seed": [1],
        "levels, from 0": [levels - 1],
        "least replicates": [0],
        # With 0, which is labelled "all", it draws noise.
        "most conditioning data": [int(np.prod(box))],
        "template": [f"{side} {side}" for side in box],
        "grid": shape,
        "origin": [0, 0, 0],
        "spacing": [1, 1, 1],
        "image and output folder": ["image.dat", "."],
        "random paths": ["1 4", 1],
        "hard data and radius": ["none.dat", 1],
        "soft categories and data": ["0;1", "none.dat"],
        "threads and messages": [1, -1],
        "mask, entropy and estimation": ["none.dat", 0, 0],
    }
    return "".join(f"{name} # {value}\n" for name, values in settings.items() for value in values)


def _watch(command: list, folder: Path) -> tuple[float, float]:
    began, peak = os.times(), 0
    with psutil.Popen(command, cwd=folder, stdout=subprocess.DEVNULL) as child:
        while child.poll() is None:
            peak = max(peak, child.memory_info().rss)
            time.sleep(0.05)
    if child.returncode:
        raise RuntimeError(f"MPSlib ended with status {child.returncode}")
    ended = os.times()
    return ended.children_user + ended.children_system - began.children_user - began.children_system, peak / 1e6
