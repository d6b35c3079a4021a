"""CSV and TSV files of wells or of constraints."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from geoconn_app.core.arrays import Array, Tick
from geoconn_app.core.errors import GeoConnError
from geoconn_app.core.parallel import spans
from geoconn_app.formats import constraints_table
from geoconn_app.formats.columns import columns_of, property_of, unique_names
from geoconn_app.formats.constraints_table import known_columns
from geoconn_app.formats.curve_files import curves_of_table, owner_column
from geoconn_app.formats.table import DELIMITERS, Table, find_header, read_table, write_table
from geoconn_app.formats.text import decode, encoding_is_guessed
from geoconn_app.model.constraints import Constraints
from geoconn_app.model.curves import CurveSet
from geoconn_app.model.datasets import Image, PointSet
from geoconn_app.model.ensemble import Ensemble

_DELIMITER = re.compile(f"[{DELIMITERS}]")
_TOTAL = re.compile(r"((grand )?totals?|sum|average|mean):?", re.IGNORECASE)


def is_delimited(content: bytes) -> bool:
    """A GSLIB file's title may hold anything, but a count follows it, and then a name alone on its line."""
    head = decode(content[: 1 << 16])
    first, second, third, *_ = (line.strip() for line in [*head.split("\n", 3), "", ""])
    counted = bool(re.match(r"\d+(\s|$)", second))
    if counted and third and not _DELIMITER.search(third):
        return False
    return find_header(head, _is_header) is not None or (not counted and all(map(_DELIMITER.search, (first, second))))


def read_delimited(content: bytes, tick: Tick) -> PointSet | Constraints | CurveSet:
    text = decode(content)
    if (header := find_header(text, _is_header)) is None:
        raise GeoConnError("It seems to be a table, but no row names its columns x and y. Add such a header.")
    table = read_table(text, header, tick)
    notices = _drop_total(table)
    if encoding_is_guessed(content):
        notices.append("The table is not UTF-8 and was read as Western. If names look wrong, save it as UTF-8.")
    constraining = constraints_table.holds_constraints(table)
    item: PointSet | Constraints | CurveSet
    item = constraints_table.read_constraints(table) if constraining else _read_wells(table, tick)
    if isinstance(item, PointSet) and (owner := owner_column(table)) is not None:
        item = curves_of_table(table, owner, item.positions) or item
    item.notices += notices
    return item


def write_delimited(item: Image | PointSet | Ensemble | Constraints, path: Path, tick: Tick, delimiter: str) -> None:
    """A grid is written as the centres of its cells."""
    if isinstance(item, Constraints):
        write_table(path, constraints_table.NAMES, constraints_table.constraint_rows(item), delimiter)
        return
    names, rows, count = columns_of(item)

    def lines() -> Iterator[list[float]]:
        for start, stop in spans(count, max(20_000 // len(names), 1)):
            tick(start / count)
            values = rows(slice(start, stop))
            if not isinstance(item, PointSet):
                values = np.column_stack([item.grid.centres(item.grid.cells_at(np.arange(start, stop))), values])
            yield from values.tolist()

    write_table(path, names if isinstance(item, PointSet) else ["X", "Y", "Z", *names], lines(), delimiter)


def _is_header(names: list[str]) -> bool:
    columns = known_columns(names)
    return "x" in columns or ("face" in columns and len(columns) > 1)


def _drop_total(table: Table) -> list[str]:
    """A spreadsheet's last row of sums would become a well far from the others."""
    line, cells = next(reversed(table.rows.items()))
    if len(table.rows) == 1 or not any(map(_TOTAL.fullmatch, cells)):
        return []
    del table.rows[line]
    return [f"Line {line} seems to sum up the table, and was left out."]


def _read_wells(table: Table, tick: Tick) -> PointSet:
    def numbers(column: int | None) -> Array:
        tick(1.0)
        return np.array([table.number(line, column) for line in table.rows])

    columns = known_columns(table.names)
    points = PointSet(np.column_stack([numbers(columns.get(axis)) for axis in "xyz"]))
    lost = np.isnan(points.positions[:, :2]).any(axis=1)
    if lost.any():
        raise GeoConnError(f"The point on line {list(table.rows)[lost.argmax()]} has no position. Give its x and y.")
    taken = {columns.get(key) for key in ("x", "y", "z", "label")}
    for column, name in enumerate(unique_names(table.names)):
        if column in taken:
            continue
        if table.holds_numbers(column):
            points.properties.append(property_of(name, numbers(column), points.notices))
        elif any(row[column] for row in table.rows.values()):
            points.notices.append(f"The column “{name}” holds words and was left out. Give facies as number codes.")
    return points
