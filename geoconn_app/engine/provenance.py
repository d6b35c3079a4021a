"""The record of how a result was made."""

import hashlib
from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from importlib.metadata import version
from typing import Any

import numpy as np

from geoconn_app.engine.options import Parameters, values_of
from geoconn_app.model.constraints import Constraints
from geoconn_app.model.grid import Grid
from geoconn_app.model.item import Item, Provenance

VERSION = version("geoconn")
#: Settings that say where the work is done, and change no result.
_LOGISTICS = ("workers", "checkpoint", "scheduler")


def record(algorithm: str, parameters: Parameters, seconds: float) -> Provenance:
    """Settings are kept in the form that a recipe takes, and inputs by name."""
    settings: dict[str, Any] = {}
    inputs: dict[str, str] = {}
    values = _telling(parameters)
    for name, value in values.items():
        if isinstance(value, Item):
            inputs[name] = value.name
        elif value is not None and value != ():
            settings[name] = _plain(value)
    for value in values.values():
        if isinstance(value, Grid):
            settings = {"origin": list(value.origin), "spacing": list(value.spacing)} | settings
        if isinstance(value, Constraints):
            for group in value.groups:
                settings.setdefault("connect" if group.connected else "disconnect", []).append(group.spelling)
    return Provenance(algorithm, settings, inputs, settings.pop("seed", None), VERSION, seconds)


def fingerprint(algorithm: str, parameters: Parameters) -> str:
    """Equal for two runs just if their realizations of the same number are."""
    digest = hashlib.sha256(f"{algorithm} {VERSION}".encode())
    for part in _content(_telling(parameters) | {"realizations": None}):
        digest.update(part)
    return digest.hexdigest()


def _telling(parameters: Parameters) -> dict[str, Any]:
    return {name: value for name, value in values_of(parameters).items() if name not in _LOGISTICS}


def _content(value: Any) -> Iterator[bytes]:
    """All that an input holds, but not what it is called or how it was made."""
    if is_dataclass(value):
        incidental = {each.name for each in fields(Item)} if isinstance(value, Item) else ()
        value = {each.name: getattr(value, each.name) for each in fields(value) if each.name not in incidental}
    if isinstance(value, dict | tuple | list):
        for part in value.items() if isinstance(value, dict) else value:
            yield from _content(part)
    else:
        yield value.tobytes() if isinstance(value, np.ndarray) else f"{value!r},".encode()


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
