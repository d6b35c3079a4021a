"""The centre of the window: one view, or several side by side."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QApplication, QSplitter, QWidget

from geoconn_app.engine.contract import Preview
from geoconn_app.gui.viewer.camera import Camera
from geoconn_app.gui.viewer.panel import ViewPanel
from geoconn_app.model.constraints import Group
from geoconn_app.model.datasets import PointSet
from geoconn_app.model.item import Item
from geoconn_app.model.project import Change


class ViewArea(QSplitter):
    """Items open in the `active` view, the one last worked in. `linked` views of one grid move together."""

    picked = Signal(object, object)
    hovered = Signal(str)
    failed = Signal(object)

    def __init__(self) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self.setHandleWidth(1)
        self.setChildrenCollapsible(False)
        self.panels: list[ViewPanel] = []
        self.linked = True
        self._marks: tuple[tuple[Group, ...], bool] = ((), False)
        self.active = self.add_view()
        if isinstance(application := QApplication.instance(), QApplication):
            application.focusChanged.connect(self._follow_focus)

    def add_view(self) -> ViewPanel:
        panel = ViewPanel()
        self.panels.append(panel)
        self.addWidget(panel)
        panel.mark(*self._marks)
        panel.picked.connect(self.picked)
        panel.failed.connect(self.failed)
        panel.canvas.hovered.connect(self.hovered)
        panel.canvas.camera_moved.connect(self._share_camera)
        self.setSizes([10_000] * len(self.panels))
        self.active = panel
        return panel

    def close_view(self) -> None:
        """Close the active view, unless it is the only one."""
        if len(self.panels) > 1:
            panel = self.active
            self.panels.remove(panel)
            self.active = self.panels[-1]
            panel.shut_down()
            panel.deleteLater()

    def link(self, linked: bool) -> None:
        self.linked = linked

    def mark(self, groups: tuple[Group, ...], picking: bool) -> None:
        self._marks = groups, picking
        for panel in self.panels:
            panel.mark(groups, picking)

    def outline(self, preview: Preview) -> None:
        """Draw the form's ellipsoid, if it has one."""
        for panel in self.panels:
            panel.canvas.overlay.outline(preview.ellipsoid, preview.grid)

    def follow(self, change: Change, item: Item) -> None:
        for panel in self.panels:
            if change == "removed" and isinstance(item, PointSet):
                panel.drop_wells(item)
            if panel.subject is None or panel.subject.item is not item:
                continue
            if change == "removed":
                panel.display(None)
            else:
                panel.item_changed()

    def clear(self) -> None:
        while len(self.panels) > 1:
            self.close_view()
        self.active.display(None)

    def shut_down(self) -> None:
        for panel in self.panels:
            panel.shut_down()

    def _follow_focus(self, _: QWidget | None, focus: QWidget | None) -> None:
        if focus is not None:
            self.active = next((panel for panel in self.panels if panel.isAncestorOf(focus)), self.active)

    def _share_camera(self, camera: Camera | None) -> None:
        source = next((panel for panel in self.panels if panel.canvas is self.sender()), None)
        if not self.linked or camera is None or source is None or source.subject is None:
            return
        for panel in self.panels:
            if panel is not source and panel.subject and panel.subject.grid == source.subject.grid:
                panel.canvas.look_from(camera)
