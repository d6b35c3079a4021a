"""What every object of a project has in common."""

from dataclasses import dataclass, field
from typing import Any
from uuid import uuid4

from geoconn_app.model.charts import Chart, Table


@dataclass(frozen=True)
class Provenance:
    """How a result was made. `parameters` are plain JSON values; `inputs` name the objects used."""

    algorithm: str
    parameters: dict[str, Any]
    inputs: dict[str, str]
    seed: int | None
    version: str
    seconds: float


@dataclass(eq=False, kw_only=True)
class Item:
    """A named object. `figures` are its numeric results, as JSON values; `notices` are for the user."""

    name: str = ""
    provenance: Provenance | None = None
    figures: dict[str, Any] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
    charts: tuple[Chart, ...] = field(default=(), repr=False)
    tables: tuple[Table, ...] = field(default=(), repr=False)
    id: str = field(default_factory=lambda: uuid4().hex, repr=False)


@dataclass(eq=False, kw_only=True)
class Report(Item):
    """A result that has figures, charts and tables, and nothing to show on a grid."""
