"""Brings data files into the project, each as a job."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QSettings, Signal
from PySide6.QtWidgets import QFileDialog, QWidget

from geoconn_app.engine.progress import Progress
from geoconn_app.formats import files
from geoconn_app.gui.jobs import Job, Jobs
from geoconn_app.gui.workspace import Workspace
from geoconn_app.model.item import Item


class Importing(QObject):
    """`passed_on` carries chosen paths that may hold a project, for whoever opens those."""

    imported = Signal(object)
    passed_on = Signal(object)

    def __init__(self, window: QWidget, workspace: Workspace, jobs: Jobs, settings: QSettings) -> None:
        super().__init__(window)
        self._window, self._workspace, self._jobs, self._settings = window, workspace, jobs, settings

    def ask(self) -> None:
        folder = str(self._settings.value("folder") or Path.cwd())
        names, _ = QFileDialog.getOpenFileNames(self._window, "Import grids, wells or constraints", folder)
        self.passed_on.emit([Path(name) for name in names])

    def take(self, paths: Sequence[Path]) -> None:
        for path in paths:
            self._settings.setValue("folder", str(path.absolute().parent))
            self._jobs.start(f"Import {path.name}", partial(_read, path), self._watch, on_files=True)

    def _watch(self, job: Job) -> None:
        if job.state == "done":
            self._workspace.project.add(job.result)
            self.imported.emit(job.result)


def _read(path: Path, progress: Progress) -> Item:
    progress.begin("Reading")
    return files.read(path, progress.tick)
