"""Reads a data file by its content and writes one by its extension."""

import os
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

from geoconn_app.core.arrays import Tick, no_tick
from geoconn_app.core.errors import GeoConnError
from geoconn_app.formats import archives, delimited, gslib, npy, pictures, results
from geoconn_app.formats.atomic import check_place, replacing
from geoconn_app.formats.columns import gather_realizations
from geoconn_app.model.constraints import Constraints
from geoconn_app.model.datasets import Image, PointSet
from geoconn_app.model.ensemble import Ensemble
from geoconn_app.model.item import Item

Data: TypeAlias = Image | PointSet | Ensemble | Constraints

_TABLES = {".csv": "Comma-separated table", ".tsv": "Tab-separated table"}
WRITE_FORMATS = {".gslib": "GSLIB text", ".npy": "NumPy array", **_TABLES}
_WRITERS: dict[str, Callable[[Any, Path, Tick], None]] = {
    **dict.fromkeys((".gslib", ".sgems", ".dat", ".out", ".txt"), gslib.write_gslib),
    ".npy": npy.write_npy,
    ".csv": partial(delimited.write_delimited, delimiter=","),
    ".tsv": partial(delimited.write_delimited, delimiter="\t"),
}


_RESULT_WRITERS: dict[str, Callable[[Any, Path, Tick], None]] = {
    ".pdf": results.write_pdf,
    ".html": results.write_html,
    ".png": partial(results.write_picture, kind="png"),
    ".svg": partial(results.write_picture, kind="svg"),
    ".csv": partial(results.write_numbers, delimiter=","),
    ".tsv": partial(results.write_numbers, delimiter="\t"),
}


def formats_for(item: Item) -> dict[str, str]:
    """The extensions that an item can be written to, each with the name of its format."""
    own = _TABLES if isinstance(item, Constraints) else WRITE_FORMATS if isinstance(item, Data) else {}
    return own | (results.DOCUMENTS | _TABLES if item.charts or item.tables else {})


def read(path: str | os.PathLike[str], tick: Tick = no_tick) -> Data:
    """The image, points, ensemble or constraints in a file. `FILE::NAME` picks one of its properties."""
    file, name = _split_selection(os.fspath(path))
    try:
        item = _parse(file.read_bytes(), tick)
    except OSError as error:
        raise GeoConnError(f"Cannot read {file}: {error.strerror}. Check the name and the folder.") from None
    except GeoConnError as error:
        raise GeoConnError(f"Cannot read {file.name}. {error}") from None
    item.name = file.stem
    if name:
        if isinstance(item, Constraints):
            raise GeoConnError(f"{file.name} holds constraints, which have no properties. Leave out “::{name}”.")
        return item.select(name)
    return gather_realizations(item) if isinstance(item, Image) else item


def write(item: Item, path: str | os.PathLike[str], tick: Tick = no_tick) -> None:
    """Write in the format that the extension names. An existing file is replaced only by a whole one."""
    path = Path(path)
    check_writable(path)
    writers = dict(_WRITERS) if isinstance(item, Image | PointSet | Ensemble) else {}
    writers |= {each: _WRITERS[each] for each in _TABLES} if isinstance(item, Constraints) else {}
    writers |= _RESULT_WRITERS if item.charts or item.tables else {}
    if path.suffix.lower() not in writers:
        raise GeoConnError(
            f"“{item.name}” cannot be written to {path.name}. End the name in {' or '.join(formats_for(item))}."
        )
    with replacing(path) as sibling:
        writers[path.suffix.lower()](item, sibling, tick)


def check_writable(path: Path) -> None:
    """Refuse a place or a format that `write` would, before a long run and not after it."""
    if path.suffix.lower() not in _WRITERS | _RESULT_WRITERS:
        raise GeoConnError(f"Cannot tell a format from the name {path.name}. End it in {' or '.join(WRITE_FORMATS)}.")
    check_place(path)


def _split_selection(text: str) -> tuple[Path, str]:
    file, separator, name = text.partition("::")
    return (Path(file), name) if separator and not os.path.exists(text) else (Path(text), "")  # noqa: PTH110


def _parse(content: bytes, tick: Tick) -> Image | PointSet | Constraints:
    if not archives.is_archive(content):
        return _parse_plain(content, tick)
    contents = archives.unpack(content)
    slices = {name: member for name, member in contents.items() if pictures.is_picture(member)}
    if 2 * len(slices) > len(contents):
        stack = pictures.read_pictures(slices, tick)
        stack.notices += [f"“{name}” is not a picture, and was left out." for name in contents if name not in slices]
        return stack
    members = {name: _parse_plain(member, tick) for name, member in contents.items()}
    return next(iter(members.values())) if len(members) == 1 else _merge(members)


def _parse_plain(content: bytes, tick: Tick) -> Image | PointSet | Constraints:
    if not content:
        raise GeoConnError("The file is empty. Copy or export it again.")
    if content.startswith(b"\x89HDF"):
        raise GeoConnError("It is a project or another HDF5 file. Open a project in the window, and export from there.")
    if pictures.is_picture(content):
        return pictures.read_pictures({"": content}, tick)
    if content.startswith(npy.MAGIC):
        return npy.read_npy(content, tick)
    return (delimited.read_delimited if delimited.is_delimited(content) else gslib.read_gslib)(content, tick)


def _merge(members: dict[str, Image | PointSet | Constraints]) -> Image:
    """Images on one grid as one image, with properties named after their files."""
    images = {name: member for name, member in members.items() if isinstance(member, Image)}
    grids = {image.grid for image in images.values()}
    if len(images) < len(members) or len(grids) != 1:
        raise GeoConnError("The archive's files are not images on one grid. Unpack it and open the one you need.")
    properties = [
        replace(each, name=name if len(image.properties) == 1 else f"{name} {each.name}")
        for name, image in images.items()
        for each in image.properties
    ]
    return Image(grids.pop(), properties=properties, notices=[n for image in images.values() for n in image.notices])
