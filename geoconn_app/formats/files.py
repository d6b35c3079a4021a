"""Reads a data file, telling its format by its content."""

import os
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

from geoconn_app.core.arrays import Tick, no_tick
from geoconn_app.core.errors import GeoConnError
from geoconn_app.formats import archives, curve_files, delimited, gslib, npy, pictures
from geoconn_app.formats.columns import gather_realizations
from geoconn_app.formats.text import decode
from geoconn_app.model.constraints import Constraints
from geoconn_app.model.curves import CurveSet
from geoconn_app.model.datasets import Image, PointSet
from geoconn_app.model.ensemble import Ensemble

Data: TypeAlias = Image | PointSet | Ensemble | Constraints | CurveSet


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
        if not isinstance(item, Image | PointSet):
            raise GeoConnError(f"{file.name} has no properties to choose from. Leave out “::{name}”.")
        return item.select(name)
    return gather_realizations(item) if isinstance(item, Image) else item


def _split_selection(text: str) -> tuple[Path, str]:
    file, separator, name = text.partition("::")
    return (Path(file), name) if separator and not os.path.exists(text) else (Path(text), "")  # noqa: PTH110


def _parse(content: bytes, tick: Tick) -> Data:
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


def _parse_plain(content: bytes, tick: Tick) -> Data:
    if not content:
        raise GeoConnError("The file is empty. Copy or export it again.")
    if content.startswith(b"\x89HDF"):
        raise GeoConnError("It is a project or another HDF5 file. Open a project in the window, and export from there.")
    if pictures.is_picture(content):
        return pictures.read_pictures({"": content}, tick)
    if content.startswith(npy.MAGIC):
        return npy.read_npy(content, tick)
    if decode(content[:64]).lstrip().startswith("{") and '"type"' in decode(content[:4096]):
        return curve_files.read_geojson(decode(content))
    return (delimited.read_delimited if delimited.is_delimited(content) else gslib.read_gslib)(content, tick)


def _merge(members: dict[str, Data]) -> Image:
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
