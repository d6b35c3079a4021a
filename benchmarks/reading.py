"""How fast the 6-million-cell fluvsim text is read, beside `numpy.loadtxt`: python -m benchmarks.reading"""

import sys
import tempfile
import zipfile
from pathlib import Path

import numpy as np

import geoconn_app as gc
from benchmarks.measuring import DATA, print_table, processor_timed, public

REPEATS = 3


def compare(path: Path) -> tuple[float, float, float]:
    """The best of a few runs each, taken in turn."""
    ours, theirs = [], []
    for _ in range(REPEATS):
        image, seconds = processor_timed(lambda: gc.read(path))
        ours.append(seconds)
        values, seconds = processor_timed(lambda: np.loadtxt(path, skiprows=3))
        theirs.append(seconds)
    assert np.array_equal(image.values.ravel(), values)
    return min(ours), min(theirs), min(ours) / min(theirs)


def main() -> None:
    codes = public("images/fluvsim.zip").values.ravel()
    with tempfile.TemporaryDirectory() as folder, zipfile.ZipFile(DATA / "images/fluvsim.zip") as archive:
        rows = [("As published", *compare(Path(archive.extract(archive.namelist()[0], folder))))]
        for title, spelling in (("Codes of two digits", "1{}"), ("Codes as 1.0000000e+000", "{}.0000000e+000")):
            words = np.array([spelling.format(code) for code in range(10)], object)
            (path := Path(folder) / "respelled").write_text("\n".join(["250 250 100", "1", "facies", *words[codes]]))
            rows.append((title, *compare(path)))
    print_table(["fluvsim", "GeoConn (s)", "numpy.loadtxt (s)", "Ratio"], rows)
    if rows[0][-1] > 1:
        sys.exit("Missed: the published file is read more slowly than by numpy.loadtxt.")


if __name__ == "__main__":
    main()
