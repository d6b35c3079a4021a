"""Edits to the points of constraints. Each returns new groups and leaves the old ones as they are."""

import math
from dataclasses import replace
from itertools import count
from typing import TypeAlias

from geoconn_app.core.errors import GeoConnError
from geoconn_app.model.constraints import End, Group
from geoconn_app.model.grid import Grid

Groups: TypeAlias = tuple[Group, ...]
#: A group's number, and an end's number within it.
Place: TypeAlias = tuple[int, int]


def read_number(text: str) -> float:
    try:
        number = float(text.replace("−", "-"))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise GeoConnError(f"“{text[:40]}” is not a number. Write digits with a decimal point, as in 1250.5.")
    return number


def with_cell(groups: Groups, grid: Grid, cell: tuple[int, int, int]) -> Groups:
    """A point at a cell's centre joins the first connected group, unless it has one there already."""
    x, y, z = grid.centres(cell).tolist()
    # Without a z, a point picked on one map fits any other map of the same area.
    position = (x, y, math.nan if grid.flat_axis == 2 else z)
    taken = {end.label for group in groups for end in group.ends}
    end = End(next(f"P{number}" for number in count(1) if f"P{number}" not in taken), position)
    number = next((number for number, group in enumerate(groups) if group.connected), len(groups))
    group = groups[number] if number < len(groups) else Group()
    if any(other.spelling == end.spelling for other in group.ends):
        return groups
    return (*groups[:number], replace(group, ends=(*group.ends, end)), *groups[number + 1 :])


def with_end(groups: Groups, place: Place, end: End) -> Groups:
    number, index = place
    ends = groups[number].ends
    group = replace(groups[number], ends=(*ends[:index], end, *ends[index + 1 :]))
    return (*groups[:number], group, *groups[number + 1 :])


def without(groups: Groups, places: set[Place]) -> Groups:
    kept = (
        replace(group, ends=tuple(end for index, end in enumerate(group.ends) if (number, index) not in places))
        for number, group in enumerate(groups)
    )
    return tuple(group for group in kept if group.ends)


def texts_of(end: End) -> list[str]:
    """The label, x, y and z as the table shows them."""
    x, y, z = ("" if math.isnan(coordinate) else f"{coordinate:.12g}" for coordinate in end.position)
    return [end.label or end.face or "", x, y, z if end.z_end is None else f"{z}:{end.z_end:.12g}"]


def retyped(end: End, column: int, text: str) -> End:
    """The end with one of its `texts_of` changed."""
    text = text.strip()
    if column == 0:
        if not text:
            raise GeoConnError("A point needs a label. Type a name, such as the well's.")
        return replace(end, label=text)
    x, y, z = end.position
    if column < 3:
        number = read_number(text)
        return replace(end, position=(number, y, z) if column == 1 else (x, number, z))
    first, interval, second = text.partition(":")
    z_end = read_number(second) if interval else None
    return replace(end, position=(x, y, read_number(first) if text else math.nan), z_end=z_end)
