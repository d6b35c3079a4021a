"""Writes an item in the format that a file's extension names."""

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from geoconn_app.core.arrays import Tick, no_tick
from geoconn_app.core.errors import GeoConnError
from geoconn_app.formats import curve_files, delimited, gslib, npy, results
from geoconn_app.formats.atomic import check_place, replacing
from geoconn_app.model.constraints import Constraints
from geoconn_app.model.curves import CurveSet
from geoconn_app.model.datasets import Image, PointSet
from geoconn_app.model.ensemble import Ensemble
from geoconn_app.model.item import Item


class Writer(NamedTuple):
    extensions: tuple[str, ...]
    title: str
    takes: Callable[[Item], bool]
    write: Callable[[Any, Path, Tick], None]


def _is_data(item: Item) -> bool:
    return isinstance(item, Image | PointSet | Ensemble)


def _has_curves(item: Item) -> bool:
    return isinstance(item, CurveSet) or (isinstance(item, Ensemble) and item.has_curves)


def _has_results(item: Item) -> bool:
    return bool(item.charts or item.tables)


def _tables(title: str, takes: Callable[[Item], bool], write: Callable[..., None]) -> list[Writer]:
    return [
        Writer((".csv",), f"{title}, comma-separated", takes, partial(write, delimiter=",")),
        Writer((".tsv",), f"{title}, tab-separated", takes, partial(write, delimiter="\t")),
    ]


#: Of several writers for one extension, the first that takes the item is used.
WRITERS = [
    Writer((".gslib", ".sgems", ".dat", ".out", ".txt"), "GSLIB text", _is_data, gslib.write_gslib),
    Writer((".npy",), "NumPy array", _is_data, npy.write_npy),
    Writer((".geojson",), "Curves as GeoJSON", _has_curves, curve_files.write_geojson),
    Writer((".vtk",), "Curves as VTK", _has_curves, curve_files.write_polylines),
    *_tables("Curves", _has_curves, curve_files.write_curve_table),
    Writer((".pdf",), "PDF report", _has_results, results.write_pdf),
    Writer((".html",), "Web page", _has_results, results.write_html),
    Writer((".png",), "PNG picture", _has_results, partial(results.write_picture, kind="png")),
    Writer((".svg",), "SVG drawing", _has_results, partial(results.write_picture, kind="svg")),
    *_tables("Charts and tables", _has_results, results.write_numbers),
    *_tables("Table", lambda item: _is_data(item) or isinstance(item, Constraints), delimited.write_delimited),
]


def formats_for(item: Item) -> dict[str, str]:
    """The extensions that an item can be written to, each with the name of its format."""
    formats: dict[str, str] = {}
    for writer in WRITERS:
        if writer.takes(item):
            formats.setdefault(writer.extensions[0], writer.title)
    return formats


def write(item: Item, path: str | os.PathLike[str], tick: Tick = no_tick) -> None:
    """An existing file is replaced only by a whole one."""
    path = Path(path)
    check_writable(path)
    writer = next((each for each in WRITERS if path.suffix.lower() in each.extensions and each.takes(item)), None)
    if writer is None:
        raise GeoConnError(
            f"“{item.name}” cannot be written to {path.name}. End the name in {' or '.join(formats_for(item))}."
        )
    with replacing(path) as sibling:
        writer.write(item, sibling, tick)


def check_writable(path: Path) -> None:
    """Refuse a place or a format that `write` would, before a long run and not after it."""
    if not any(path.suffix.lower() in writer.extensions for writer in WRITERS):
        known = ", ".join(dict.fromkeys(writer.extensions[0] for writer in WRITERS))
        raise GeoConnError(f"Cannot tell a format from the name {path.name}. End it in one of {known}.")
    check_place(path)
