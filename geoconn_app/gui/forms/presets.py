"""The menu of named settings for a form: its defaults, the plugin's own, and the user's."""

import json
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QInputDialog, QMenu, QWidget

from geoconn_app.engine.contract import Algorithm
from geoconn_app.gui.forms.form import Form
from geoconn_app.gui.widgets import caption

#: What belongs to one run, and not to a way of working.
_NOT_KEPT = ("seed", "checkpoint")


class PresetMenu(QMenu):
    """A preset sets every field but the inputs. `current` gives the algorithm and its form."""

    def __init__(self, parent: QWidget, settings: QSettings, current: Callable[[], tuple[Algorithm | None, Form]]):
        super().__init__(parent)
        self._settings, self._current = settings, current
        self.aboutToShow.connect(self._list)

    def _list(self) -> None:
        self.clear()
        algorithm, saved = self._current()[0], self._saved()
        own = algorithm.presets if algorithm else {}
        for name, values in [("Defaults", {}), *own.items(), *saved.items()]:
            self.addAction(caption(name), partial(self._apply, values))
        self.addSeparator()
        self.addAction("Save these settings as…", self._ask_for_name)
        for name in saved:
            self.addAction(caption(f"Forget “{name}”"), partial(self._store, name, None))

    def _apply(self, values: Mapping[str, Any]) -> None:
        form = self._current()[1]
        form.reset()
        form.fill(values)
        form.unfold(values)

    def _ask_for_name(self) -> None:
        dialog = QInputDialog(self.parentWidget())
        dialog.setWindowTitle("Save a preset")
        dialog.setLabelText("Name of the preset:")
        values = {name: value for name, value in self._current()[1].plain_values().items() if name not in _NOT_KEPT}
        dialog.textValueSelected.connect(lambda name: self._store(name.strip() or "Unnamed", values))
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()

    def _key(self) -> str:
        algorithm = self._current()[0]
        return f"presets/{algorithm.name if algorithm else ''}"

    def _saved(self) -> dict[str, Any]:
        with suppress(ValueError, TypeError):
            return dict(json.loads(str(self._settings.value(self._key()))))
        return {}

    def _store(self, name: str, values: dict[str, Any] | None) -> None:
        saved = {key: each for key, each in (self._saved() | {name: values}).items() if each is not None}
        self._settings.setValue(self._key(), json.dumps(saved))
