"""GSLIB (GEO-EAS) text: a title, the number of variables, their names, then the numbers."""

import re
from pathlib import Path
from typing import NamedTuple, TextIO

import numpy as np

from geoconn_app.core.arrays import Array, Tick
from geoconn_app.core.errors import GeoConnError
from geoconn_app.core.parallel import spans
from geoconn_app.formats.columns import (
    columns_of,
    coordinate_columns,
    property_of,
    realization_name,
    unique_names,
)
from geoconn_app.formats.text import decode, parse_numbers, to_numbers
from geoconn_app.model.datasets import Image, PointSet
from geoconn_app.model.ensemble import Ensemble
from geoconn_app.model.grid import Grid

#: What SGeMS takes for a cell without data.
NO_DATA = -9966699


class _Header(NamedTuple):
    title: str
    after_count: list[float]
    names: list[str]
    body: str
    body_line: int


def read_gslib(content: bytes, tick: Tick) -> Image | PointSet:
    header = _split_header(decode(content))
    grid = _grid_of(header)
    axes = coordinate_columns(header.names)
    if grid is not None:
        return _read_grid(header, grid, tick)
    if axes is not None:
        return _read_points(header, axes, tick)
    raise GeoConnError(
        "It gives neither a grid's size nor columns of coordinates. For a grid, make the first line "
        "“nx ny nz”. For points, name two columns X and Y."
    )


def write_gslib(item: Image | PointSet | Ensemble, path: Path, tick: Tick) -> None:
    """A grid's title is `nx ny nz dx dy dz ox oy oz`, the origin being a corner. Realizations are columns."""
    names, rows, row_count = columns_of(item)
    if isinstance(item, PointSet):
        title = str(len(item))
    else:
        title = " ".join(repr(number) for number in (*item.grid.shape, *item.grid.spacing, *item.grid.origin))
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.write("\n".join([title, str(len(names)), *(" ".join(name.split()) for name in names), ""]))
        for start, stop in spans(row_count, max(100_000 // len(names), 1)):
            tick(start / row_count)
            _write_rows(file, rows(slice(start, stop)))


def _write_rows(file: TextIO, rows: Array) -> None:
    # Facies have a handful of distinct values, so each is spelled once.
    distinct, places = np.unique(np.nan_to_num(rows, nan=NO_DATA), return_inverse=True)
    spelled = np.array([str(value).removesuffix(".0") for value in distinct], object)
    file.writelines(" ".join(row) + "\n" for row in spelled[places.reshape(rows.shape)].tolist())


def _split_header(text: str) -> _Header:
    lines = text.split("\n", 2)
    counts = _leading_numbers(lines[1]) if len(lines) == 3 else []
    if not counts or not counts[0].is_integer() or counts[0] < 1:
        raise GeoConnError(
            "Line 2 of a GSLIB file is the number of variables, and this file has none there. "
            "It may be cut short, or in another format: export it again as GSLIB."
        )
    count = int(min(counts[0], len(text)))
    *names, body = lines[2].split("\n", count)
    if len(names) < count:
        raise GeoConnError(
            f"The file is truncated: it ends before the {counts[0]:.0f} variable names that line 2 announces. "
            "Copy or export it again."
        )
    return _Header(lines[0].strip(), counts[1:], unique_names(names), body, 3 + count)


def _leading_numbers(line: str) -> list[float]:
    numbers: list[float] = []
    for token in line.split():
        parsed = to_numbers([token])
        if parsed is None:
            break
        numbers += parsed
    return numbers


def _grid_of(header: _Header) -> Grid | None:
    """The geometry, from wherever this file's writer puts it."""
    if len(header.after_count) >= 9:
        shape, centre, spacing = np.reshape(header.after_count[:9], (3, 3))
        return Grid(shape.tolist(), (centre - spacing / 2).tolist(), spacing.tolist())
    if len(header.after_count) >= 3:
        return Grid(header.after_count[:3])
    numbers = _leading_numbers(header.title)
    if len(numbers) >= 3:
        spacing = numbers[3:6] if len(numbers) >= 6 else [1, 1, 1]
        return Grid(numbers[:3], numbers[6:9] if len(numbers) >= 9 else [0, 0, 0], spacing)
    size = re.search(r"\((\d+)\s*x\s*(\d+)\s*x\s*(\d+)\)", header.title, re.IGNORECASE)
    return Grid([int(count) for count in size.groups()]) if size else None


def _read_grid(header: _Header, grid: Grid, tick: Tick) -> Image:
    values = parse_numbers(header.body, header.body_line, tick)
    needed = grid.cell_count * len(header.names)
    announced = int(header.after_count[-1]) if len(header.after_count) in (4, 10) else 1
    if len(values) < needed * max(announced, 1):
        raise GeoConnError(
            f"The file is truncated: it holds {len(values):,} of the {needed * max(announced, 1):,} values that "
            f"its {grid.describe_size()} grid needs. Copy or export it again, or correct the size in its header."
        )
    if len(values) % needed:
        raise GeoConnError(
            f"It holds {len(values):,} values, but its {grid.describe_size()} grid takes {needed:,} for each "
            "realization. Correct the size in its header or, if it is truncated, copy it again."
        )
    stack = values.reshape(-1, *grid.array_shape, len(header.names))
    image = Image(grid)
    for column, name in enumerate(header.names):
        for number, realization in enumerate(stack[..., column]):
            label = realization_name(name, number) if len(stack) > 1 else name
            image.properties.append(property_of(label, realization, image.notices))
    return image


def _read_points(header: _Header, axes: list[int], tick: Tick) -> PointSet:
    values = parse_numbers(header.body, header.body_line, tick)
    line_numbers = _row_lines(header)
    table = values.reshape(-1, len(header.names))
    if not len(table) or (header.title.isdecimal() and len(table) < int(header.title)):
        announced = f" of the {header.title} that its first line announces" if len(table) else ""
        raise GeoConnError(f"The file is truncated: it holds {len(table)} points{announced}. Copy or export it again.")
    positions = np.full((len(table), 3), np.nan)
    positions[:, : len(axes)] = table[:, axes]
    lost = ~np.isfinite(positions[:, :2]).all(axis=1)
    if lost.any():
        raise GeoConnError(f"The point on line {line_numbers[lost.argmax()]} has no position. Give its x and y.")
    points = PointSet(positions)
    for column, name in enumerate(header.names):
        if column not in axes:
            points.properties.append(property_of(name, table[:, column], points.notices))
    return points


def _row_lines(header: _Header) -> list[int]:
    """The line of each point. A short row would shift every later value into the wrong column."""
    widths = {number: len(line.split()) for number, line in enumerate(header.body.split("\n"), header.body_line)}
    widths = {number: width for number, width in widths.items() if width}
    for number, width in widths.items():
        if width != len(header.names):
            last = number == max(widths) and width < len(header.names)
            raise GeoConnError(
                f"Line {number} has {width} values, but the header names {len(header.names)} columns. "
                + ("The file seems truncated: copy or export it again." if last else "Correct that line.")
            )
    return list(widths)
