"""The drop-down for a setting whose value is an item of the project."""

from typing import Any, NamedTuple

from PySide6.QtCore import QSignalBlocker

from geoconn_app.engine.options import Kind, Option
from geoconn_app.gui.forms.fields import DropDown, Field, spelled
from geoconn_app.gui.workspace import Workspace
from geoconn_app.model.constraints import Constraints
from geoconn_app.model.datasets import Dataset, Image, PointSet
from geoconn_app.model.ensemble import Ensemble
from geoconn_app.model.item import Item


class Choice(NamedTuple):
    """An item and, where it has several and one is needed, the name of a property."""

    item: Item
    layer: str = ""

    @property
    def title(self) -> str:
        return f"{self.item.name} · {self.layer}" if self.layer else self.item.name

    @property
    def value(self) -> Item:
        return self.item.select(self.layer) if self.layer and isinstance(self.item, Dataset) else self.item


def choices_in(item: Item, kind: Kind) -> list[Choice]:
    """What an item offers to a setting of this kind."""
    if isinstance(item, Constraints):
        return [Choice(item)] if kind == "constraints" else []
    if isinstance(item, Ensemble):
        as_image = len(item) == 1 and kind == "image"
        return [Choice(item)] if as_image or kind in ("ensemble", "source", "grid") else []
    if isinstance(item, Image) and (kind == "grid" or (kind == "properties" and item.properties)):
        return [Choice(item)]
    kinds = ("data",) if isinstance(item, PointSet) else ("data", "image", "source", "property")
    if not isinstance(item, Dataset) or kind not in kinds:
        return []
    fitting = [each.name for each in item.properties if kind == "property" or each.scale == "facies"]
    return [Choice(item, name if len(item.properties) > 1 else "") for name in fitting]


class InputField(Field):
    """A required input, or constraints, start with the latest item that fits; others start blank."""

    def __init__(self, option: Option, workspace: Workspace) -> None:
        super().__init__(option)
        self.choices = DropDown()
        self._workspace = workspace
        self._listed: list[Choice | None] = []
        self._chosen: Choice | None = None
        self._typed: Any = None
        self.choices.activated.connect(self._take)
        self._hold(self.choices)
        self.relist()

    @property
    def item(self) -> Item | None:
        return self._chosen.item if self._chosen else None

    def value(self) -> Any:
        return self._chosen.value if self._chosen else self._typed

    def set_value(self, value: Any) -> None:
        """Take an item or a selection from one. Anything else, such as a grid's size, is listed as it is."""
        self._chosen, self._typed = None, None if isinstance(value, Item) else value
        if isinstance(value, Item):
            layers = [each.name for each in value.properties] if isinstance(value, Dataset) else []
            own = (choice for choice in self._offered() if choice.item.id == value.id)
            self._chosen = next((choice for choice in own if choice.layer in ("", *layers)), None)
        self.relist()
        self.changed.emit()

    def relist(self) -> None:
        offered = self._offered()
        needed = self.option.required or self.option.kind == "constraints"
        if self._chosen not in offered:
            self._chosen = self._obvious(offered) if offered and needed and self._typed is None else None
        blank = [None] if not needed or not offered or self._typed is not None else []
        self._listed = [*blank, *offered]
        nothing = spelled(self._typed) or ("None in the project" if needed else self.option.blank or "None")
        titles = [choice.title if choice else nothing for choice in self._listed]
        with QSignalBlocker(self.choices):
            if titles != [self.choices.itemText(index) for index in range(self.choices.count())]:
                self.choices.clear()
                self.choices.addItems(titles)
            self.choices.setCurrentIndex(self._listed.index(self._chosen))

    def _obvious(self, offered: list[Choice]) -> Choice:
        # A run of one realization can serve as a training image, but is seldom meant to.
        images = [choice for choice in offered if isinstance(choice.item, Image)]
        return images[-1] if images and self.option.kind == "image" else offered[-1]

    def _offered(self) -> list[Choice]:
        return [choice for item in self._workspace.project for choice in choices_in(item, self.option.kind)]

    def _take(self, index: int) -> None:
        self._chosen = self._listed[index]
        if self._chosen is not None:
            self._typed = None
        self.relist()
        self.changed.emit()
