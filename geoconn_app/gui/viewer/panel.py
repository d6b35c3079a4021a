"""One view with its controls."""

from functools import partial
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QButtonGroup, QCheckBox, QFrame, QSizePolicy, QWidget
from superqt import QElidingLabel

from geoconn_app.gui.jobs import Job, Latest
from geoconn_app.gui.viewer.canvas import Canvas
from geoconn_app.gui.viewer.colours import GeobodyColours, Ramp
from geoconn_app.gui.viewer.legend import Key
from geoconn_app.gui.viewer.picking import Cell
from geoconn_app.gui.viewer.scene import Scene, SceneBuilder
from geoconn_app.gui.viewer.sliders import SliceSliders, Stepper, slider
from geoconn_app.gui.viewer.subject import Look, Mode, Subject
from geoconn_app.gui.widgets import Text, boxed, column, row, tool_button
from geoconn_app.model.charts import Target
from geoconn_app.model.constraints import End, Group
from geoconn_app.model.datasets import PointSet
from geoconn_app.model.ensemble import Ensemble

_MODES: dict[Mode, str] = {
    "fence": "The sections, without the cells that have no data",
    "faces": "The outer faces of the grid",
    "slices": "Slices that you can move through the grid",
    "bodies": "The cells of the chosen facies, or those above a value",
    "geobodies": "Each connected body in its own colour",
    "curves": "The centrelines and banks, or the traces, without the grid",
}


def _switch(text: str, tip: str) -> QCheckBox:
    box = QCheckBox(text)
    box.setChecked(True)
    box.setToolTip(tip)
    return box


class ViewPanel(QWidget):
    """`picked` carries the subject, and the cell and the end that were clicked in pick mode; either may be None."""

    picked = Signal(object, object, object)
    failed = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.subject: Subject | None = None
        self._mode: Mode = "faces"
        self._facies: tuple[int, ...] = ()
        self._groups: tuple[Group, ...] = ()
        self._wells: PointSet | None = None
        self._picking = self._compact = False
        self._geobody: int | None = None
        self._builder = SceneBuilder()
        self._worker = Latest(self, "scene")
        self._create_controls()
        self._lay_out()
        self._connect()

    @property
    def busy(self) -> bool:
        return self._worker.busy

    def display(self, subject: Subject | None) -> None:
        """Show a subject, keeping the settings of the last one where they still apply."""
        before, self.subject = self.subject, subject
        self._geobody = None
        self._worker.forget()
        if subject is None:
            self._builder = SceneBuilder()
            self.canvas.draw(None)
        else:
            self._adopt(subject, before)
        self.refresh()

    def single_out(self, subject: Subject, target: Target) -> None:
        """Show one realization, or light up one geobody."""
        if subject != self.subject:
            self.display(subject)
        self._geobody = target.geobody
        self.stepper.slider.setValue(target.realization or 0)
        self.refresh()

    def settings(self) -> dict[str, Any]:
        """The controls as JSON values, which `apply` takes."""
        return {
            "mode": self._mode,
            "facies": list(self._facies),
            "slices": list(self.slices.slices),
            "realization": self.stepper.slider.value(),
            "cutoff": self.cutoff.value(),
            "paths": self.paths.isChecked(),
            "others": self.others.isChecked(),
        }

    def apply(self, settings: dict[str, Any]) -> None:
        self._mode = settings["mode"] if self._offers(settings["mode"]) else self._mode
        self._facies = tuple(settings["facies"])
        self.slices.place(settings["slices"])
        self.stepper.slider.setValue(settings["realization"])
        self.cutoff.setValue(settings["cutoff"])
        self.paths.setChecked(settings["paths"])
        self.others.setChecked(settings["others"])
        self.refresh()

    def overlay_wells(self, wells: PointSet | None) -> None:
        self._wells = wells
        self.refresh()

    def drop_wells(self, wells: PointSet) -> None:
        if self._wells is wells:
            self.overlay_wells(None)

    def mark(self, groups: tuple[Group, ...], picking: bool) -> None:
        """Set the points being edited. An ensemble shows its own instead, except in pick mode."""
        if picking and not self._picking and self._mode == "faces" and self._offers("slices"):
            self._mode = "slices"
        self._groups, self._picking = groups, picking
        self.canvas.setCursor(Qt.CursorShape.CrossCursor if picking else Qt.CursorShape.ArrowCursor)
        self.refresh()

    def set_compact(self, compact: bool) -> None:
        """A compact view gives all its room to the picture: it has no axes, modes or slice sliders."""
        if compact != self._compact:
            self._compact = self.key.compact = compact
            self.canvas.overlay.with_axes = not compact
            self.canvas.frame_grid()
            self.refresh()

    def highlight(self, active: bool) -> None:
        self.header.setProperty("role", "active" if active else "")
        self.header.style().polish(self.header)
        self.header.update()

    def choose_mode(self, mode: Mode) -> None:
        self._mode = mode
        self.refresh()

    def refresh(self) -> None:
        """Catch up with the controls and with the item, which may have grown or been renamed."""
        self._show_controls()
        if self.subject is not None:
            self._worker.request(partial(self._builder.build, self.subject, self._look(self.subject)))

    def item_changed(self) -> None:
        """Like `refresh`, but a realization on show is not drawn again because others have arrived."""
        if self.subject and self.subject.realizations and self.canvas.scene and self.canvas.scene.values:
            self._show_controls()
        else:
            self.refresh()

    def shut_down(self) -> None:
        self._worker.close()
        self.canvas.close()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        steps = {Qt.Key.Key_Left.value: -1, Qt.Key.Key_Right.value: 1}
        if event.key() in steps and self.stepper.isVisible():
            self.stepper.step(steps[event.key()])
        else:
            super().keyPressEvent(event)

    def _create_controls(self) -> None:
        self.canvas, self.key = Canvas(), Key()
        self.stepper, self.slices = Stepper(), SliceSliders()
        self.title = QElidingLabel()
        self.title.setTextFormat(Qt.TextFormat.PlainText)
        self.title.setProperty("role", "heading")
        self.title.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.modes = {mode: tool_button("", tip, mode.title(), checkable=True) for mode, tip in _MODES.items()}
        self.paths = _switch("Path", "Show the path that connects the points")
        self.others = _switch("Others", "Show the geobodies that hold no point")
        self.cutoff, self._cutoff_caption = slider("Cut-off"), Text()
        self.cutoff.setRange(0, 100)
        self.cutoff.setValue(50)
        self._cutoff_caption.setMinimumWidth(130)
        self._cutoff_row = boxed(row(self._cutoff_caption, self.cutoff))
        self.reset = tool_button("fit-to-screen-outline", "Show the whole grid")

    def _lay_out(self) -> None:
        header = row(self.title, *self.modes.values(), self.reset, spacing=2)
        header.setStretch(0, 1)
        header.setContentsMargins(10, 4, 6, 4)
        self.header = QFrame()
        self.header.setLayout(header)
        self.header.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        key = row(self.key, self.others, self.paths, spacing=12)
        key.setStretch(0, 1)
        footer = column(key, self.slices, self._cutoff_row, self.stepper, spacing=3)
        footer.setContentsMargins(10, 6, 10, 5)
        layout = column(self.header, self.canvas, footer, spacing=0)
        layout.setStretch(1, 1)
        self.setLayout(layout)

    def _connect(self) -> None:
        group = QButtonGroup(self)
        for number, button in enumerate(self.modes.values()):
            group.addButton(button, number)
        group.idClicked.connect(lambda number: self.choose_mode(list(_MODES)[number]))
        for signal in (self.stepper.stepped, self.slices.moved, self.paths.toggled, self.others.toggled):
            signal.connect(self.refresh)
        self.cutoff.valueChanged.connect(self.refresh)
        self.key.facies_chosen.connect(self._choose_facies)
        self.reset.clicked.connect(self._frame_grid)
        self.canvas.clicked.connect(self._pick)
        self._worker.ready.connect(self._draw)

    def _adopt(self, subject: Subject, before: Subject | None) -> None:
        item = subject.item
        if before is None or before.grid != subject.grid:
            self.slices.centre_on(subject.grid)
            self._wells = None
        if before is None or before.modes != subject.modes or before.grid != subject.grid:
            self._mode = subject.modes[0]
        if subject.opening or (before is not None and before.opening and subject.item is before.item):
            self._mode = subject.opening or subject.modes[0]
        if subject.legend is not None:
            permeable = item.permeable if isinstance(item, Ensemble) else ()
            self._facies = permeable or subject.legend.usual_permeable
        if isinstance(item, Ensemble) and (before is None or before.item is not item):
            self.stepper.set_count(len(item), rewind=True)

    def _offers(self, mode: Mode) -> bool:
        return self.subject is not None and mode in self.subject.modes

    def _holds_points(self) -> bool:
        colours = self.canvas.scene.colours if self.canvas.scene else None
        return isinstance(colours, GeobodyColours) and bool(colours.holding)

    def _look(self, subject: Subject) -> Look:
        groups, wells = self._groups, self._wells
        if not self._picking and (own := subject.own_groups) is not None:
            groups = own
        if isinstance(subject.item, Ensemble):
            wells = subject.item.wells if wells is None else wells
        return Look(
            mode=self._mode,
            slices=self.slices.slices,
            facies=self._facies,
            cutoff=self.cutoff.value() / 100,
            paths=self.paths.isChecked(),
            other_geobodies=self.others.isChecked(),
            realization=self.stepper.slider.value(),
            geobody=self._geobody,
            groups=groups,
            wells=wells,
        )

    def _show_controls(self) -> None:
        subject = self.subject
        ensemble = subject.realizations if subject else None
        volume = subject is not None and subject.grid.flat_axis is None
        self.title.setText(subject.title if subject else "Click an item in the project to show it")
        modes = subject.modes if subject and not self._compact else ()
        for mode, button in self.modes.items():
            button.setVisible(len(modes) > 1 and mode in modes)
        self.reset.setVisible(not self._compact)
        self.modes["faces"].setText("Faces" if volume else "Facies")
        self.modes[self._mode].setChecked(True)
        self.key.setVisible(subject is not None)
        self.slices.setVisible(volume and self._mode == "slices" and not self._compact)
        self.others.setVisible(volume and self._mode == "geobodies" and self._holds_points())
        self._cutoff_row.setVisible(subject is not None and self._mode == "bodies" and subject.legend is None)
        self.paths.setVisible(ensemble is not None and bool(ensemble.groups))
        self.stepper.setVisible(ensemble is not None)
        if ensemble is not None:
            self.stepper.set_count(len(ensemble))

    def _choose_facies(self, codes: tuple[int, ...]) -> None:
        self._facies = codes
        self.refresh()

    def _frame_grid(self) -> None:
        self.canvas.frame_grid()
        self.canvas.camera_moved.emit(self.canvas.camera)

    def _pick(self, cell: Cell | None, end: End | None) -> None:
        scene = self.canvas.scene
        if self._picking and scene is not None and scene.subject == self.subject:
            self.picked.emit(scene.subject, cell, end)

    def _draw(self, job: Job) -> None:
        if job.failure is not None:
            self.failed.emit(job.failure)
            return
        scene: Scene = job.result
        if scene.subject != self.subject:
            return
        self.canvas.draw(scene)
        self.key.describe(scene)
        self.key.check(self._facies)
        self._show_controls()
        if isinstance(ramp := scene.colours, Ramp):
            self._cutoff_caption.setText(f"Cells above {ramp.value_at(scene.look.cutoff):.3g}")
