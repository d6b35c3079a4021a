"""The record of how a result was made."""

from importlib.metadata import version
from typing import Any

from geoconn_app.engine.options import Parameters
from geoconn_app.model.constraints import Constraints
from geoconn_app.model.grid import Grid
from geoconn_app.model.item import Item, Provenance

VERSION = version("geoconn")


def record(algorithm: str, parameters: Parameters, seconds: float) -> Provenance:
    """Settings are kept in the form that a recipe takes, and inputs by name."""
    settings: dict[str, Any] = {}
    inputs: dict[str, str] = {}
    for name, value in parameters:
        if isinstance(value, Item):
            inputs[name] = value.name
        elif value is not None and value != ():
            settings[name] = _plain(value)
    for _, value in parameters:
        if isinstance(value, Grid):
            settings = {"origin": list(value.origin), "spacing": list(value.spacing)} | settings
        if isinstance(value, Constraints):
            for group in value.groups:
                settings.setdefault("connect" if group.connected else "disconnect", []).append(group.spelling)
    return Provenance(algorithm, settings, inputs, settings.pop("seed", None), VERSION, seconds)


def _plain(value: Any) -> Any:
    if isinstance(value, Item):
        return value.name
    if isinstance(value, Grid):
        return "x".join(str(count) for count in value.shape)
    if hasattr(value, "spelling"):
        return value.spelling
    if isinstance(value, tuple | list):
        return [_plain(part) for part in value]
    return value if isinstance(value, bool | int | float | str) else str(value)
