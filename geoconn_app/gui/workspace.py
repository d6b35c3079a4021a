"""The open project as the window's panels share it."""

from pathlib import Path

from PySide6.QtCore import QObject, Signal

from geoconn_app.model.item import Item
from geoconn_app.model.project import Change, Project


class Workspace(QObject):
    """`changed` passes on the project's announcements; `replaced` says that another project is open."""

    changed = Signal(str, object)
    replaced = Signal()
    saved = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.project = Project()
        self.path: Path | None = None
        self._saved_revision = 0
        self.project.subscribe(self._pass_on)

    @property
    def modified(self) -> bool:
        return self.project.revision != self._saved_revision

    @property
    def name(self) -> str:
        return self.path.stem if self.path else "Untitled"

    def replace(self, project: Project, path: Path | None = None) -> None:
        self.project.unsubscribe(self._pass_on)
        self.project, self.path, self._saved_revision = project, path, project.revision
        project.subscribe(self._pass_on)
        self.replaced.emit()

    def mark_saved(self, revision: int, path: Path | None) -> None:
        self._saved_revision, self.path = revision, path
        self.saved.emit()

    def _pass_on(self, change: Change, item: Item) -> None:
        self.changed.emit(change, item)
