"""The values of the form that made an ensemble, from its provenance."""

from typing import Any

from geoconn_app.engine.options import Option
from geoconn_app.gui.forms.inputs import choices_in
from geoconn_app.gui.viewer.subject import fence_of
from geoconn_app.model.datasets import Image
from geoconn_app.model.ensemble import Ensemble
from geoconn_app.model.item import Item, Provenance
from geoconn_app.model.project import Project


def recall(
    ensemble: Ensemble, provenance: Provenance, options: list[Option], project: Project
) -> tuple[dict[str, Any], list[str]]:
    """The settings that are not defaults, and the titles of inputs that cannot be found.

    The seed is left out, so that Run draws new realizations.
    """
    values: dict[str, Any] = {}
    lost = []
    for option in options:
        value = provenance.parameters.get(option.name)
        if option.name in provenance.inputs:
            values[option.name] = _input(provenance.inputs[option.name], option, project)
            lost += [option.title] if values[option.name] is None else []
        elif option.kind == "sections":
            values[option.name] = None
        elif option.kind == "grid":
            if provenance.parameters.keys() & {option.name, "origin", "spacing"}:
                images = [item for item in project if isinstance(item, Image) and item.grid == ensemble.grid]
                values[option.name] = min(images, key=lambda image: len(image.properties), default=ensemble.grid)
        elif value is not None and (option.suggested is not None or not _is_default(value, option)):
            values[option.name] = value
    return values, lost


def inputs_of(item: Item, options: list[Option], project: Project) -> dict[str, Item | None]:
    """For those of `options` that the item's own run had too, what it was given."""
    names = dict(item.provenance.inputs) if item.provenance else {}
    # The sections that a volume was rebuilt from were its training image.
    if any(source.name == names.get("input") and fence_of(source) for source in project):
        names.setdefault("training_image", names["input"])
    return {option.name: _input(names[option.name], option, project) for option in options if option.name in names}


def _is_default(value: Any, option: Option) -> bool:
    return bool((tuple(value) if isinstance(value, list) else value) == option.default)


def _input(name: str, option: Option, project: Project) -> Item | None:
    """Provenance names an item and not its property. Of several, only one named like the setting is taken."""
    choices = [choice for item in project if item.name == name for choice in choices_in(item, option.kind)]
    if len(choices) > 1:
        choices = [choice for choice in choices if choice.layer.lower() in option.name.split("_")]
    return choices[0].value if len(choices) == 1 else None
