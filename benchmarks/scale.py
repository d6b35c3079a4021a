"""Memory for 2,000 realizations of a million cells, and the time to open and save a project of 1,000."""

import tempfile
from dataclasses import replace
from pathlib import Path

import geoconn_app as gc
from benchmarks.measuring import in_fresh_process, peak_megabytes, print_table, timed


def draw(path):
    ensemble, seconds = timed(lambda: gc.run("truncated-gaussian", grid="100x100x100", realizations=2000, seed=1))
    mapping = timed(lambda: gc.run("ensemble-maps", input=ensemble))[1]
    project = gc.Project()
    project.add(replace(ensemble, realizations=ensemble.realizations[:1000]))
    gc.save_project(project, path)
    return [seconds, mapping, round(peak_megabytes())]


def reopen(path):
    project, opening = timed(lambda: gc.load_project(path))
    project.edit(next(iter(project)), name="Renamed")
    saving = timed(lambda: gc.save_project(project, path))[1]
    return [round(path.stat().st_size / 1e6), opening, saving, round(peak_megabytes())]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        project_path = Path(folder) / "large.geoconn"
        print_table(["2,000 realizations, s", "Maps, s", "Peak, MB"], [in_fresh_process(draw, project_path)])
        print_table(
            ["Project of 1,000, MB", "Open, s", "Save, s", "Peak, MB"], [in_fresh_process(reopen, project_path)]
        )
