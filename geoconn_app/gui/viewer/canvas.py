"""The OpenGL widget: draws a scene, and turns the mouse into camera moves, clicks and read-outs."""

from PySide6.QtCore import QEvent, QPointF, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QResizeEvent, QWheelEvent
from PySide6.QtWidgets import QApplication
from pyvistaqt.rwi import QVTKRenderWindowInteractor
from vtkmodules.vtkRenderingCore import vtkRenderer

from geoconn_app.gui import theme
from geoconn_app.gui.viewer.actors import actors_of
from geoconn_app.gui.viewer.camera import VIEW_ANGLE, Camera, Pixels
from geoconn_app.gui.viewer.overlay import Overlay
from geoconn_app.gui.viewer.picking import Cell, cell_seen, describe_cell
from geoconn_app.gui.viewer.scene import Scene


class Canvas(QVTKRenderWindowInteractor):
    """VTK's own interactor is bypassed: its keys quit or restyle the scene, and it would tumble a map."""

    #: The cell under a click and the end whose marker it hit. Either may be None.
    clicked = Signal(object, object)
    hovered = Signal(str)
    camera_moved = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.scene: Scene | None = None
        self.camera: Camera | None = None
        self.framed = True
        self.next_camera: Camera | None = None
        self._pressed_at: QPointF | None = None
        self._dragging = False
        self._renderer = vtkRenderer()
        self.GetRenderWindow().SetMultiSamples(0)
        self.GetRenderWindow().AddRenderer(self._renderer)
        self.overlay = Overlay(self)
        self.setMinimumSize(160, 120)

    @property
    def pixels(self) -> Pixels:
        return self.width(), self.height()

    def draw(self, scene: Scene | None) -> None:
        """Show a scene. The camera is kept for as long as the grid is the same."""
        before, self.scene = self.scene, scene
        self.GetRenderWindow().MakeCurrent()  # The old actors free their buffers in this widget's context.
        self._renderer.RemoveAllViewProps()
        for actor in actors_of(scene) if scene else ():
            self._renderer.AddActor(actor)
        if scene and (before is None or before.subject.grid != scene.subject.grid):
            self.frame_grid()
        if scene and self.next_camera is not None:
            self.camera, self.framed, self.next_camera = self.next_camera, False, None
        self._refresh()

    def frame_grid(self) -> None:
        if self.scene is not None:
            self.look_from(Camera.framing(self.scene.subject.grid, self.pixels, self.overlay.with_axes))
            self.framed = True

    def look_from(self, camera: Camera) -> None:
        self.camera, self.framed = camera, False
        self._refresh()

    def cell_at(self, pixel: QPointF) -> Cell | None:
        if self.scene is None or self.camera is None:
            return None
        # Qt gives a pixel's corner, and the colour that the user aims at is that of its centre.
        half = 0.5 / self.devicePixelRatioF()
        return cell_seen(self.scene, *self.camera.ray((pixel.x() + half, pixel.y() + half), self.pixels))

    def paintGL(self) -> None:
        base = QColor(theme.current().base)
        self._renderer.SetBackground(base.redF(), base.greenF(), base.blueF())
        super().paintGL()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.overlay.resize(event.size())
        if self.framed:
            self.frame_grid()
        super().resizeEvent(event)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed_at, self._dragging = event.position(), False

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._pressed_at is None or self.camera is None:
            cell = self.cell_at(event.position())
            self.hovered.emit(describe_cell(self.scene, cell) if self.scene and cell else "")
            return
        drag = event.position() - self._pressed_at
        if not self._dragging and drag.manhattanLength() < QApplication.startDragDistance() / 2:
            return
        self._pressed_at, self._dragging = event.position(), True
        shifted = event.modifiers() & Qt.KeyboardModifier.ShiftModifier
        if self.camera.flat or shifted or not event.buttons() & Qt.MouseButton.LeftButton:
            self._move(self.camera.panned((drag.x(), drag.y()), self.pixels))
        else:
            self._move(self.camera.turned((drag.x(), drag.y())))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        pressed_at, self._pressed_at = self._pressed_at, None
        if pressed_at is None or self._dragging or event.button() != Qt.MouseButton.LeftButton:
            return
        markers = self.overlay.markers
        self.clicked.emit(self.cell_at(pressed_at), markers.end_at(pressed_at) if markers else None)

    def wheelEvent(self, event: QWheelEvent) -> None:
        if self.camera is not None:
            pixel = event.position().x(), event.position().y()
            self._move(self.camera.zoomed(1.2 ** (event.angleDelta().y() / 120), pixel, self.pixels))

    def leaveEvent(self, event: QEvent) -> None:
        self.hovered.emit("")

    def enterEvent(self, event: QEvent) -> None:
        event.ignore()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        event.ignore()

    def keyReleaseEvent(self, event: QKeyEvent) -> None:
        event.ignore()

    def _move(self, camera: Camera) -> None:
        self.look_from(camera)
        self.camera_moved.emit(camera)

    def _refresh(self) -> None:
        if self.camera is not None:
            lens = self._renderer.GetActiveCamera()
            lens.SetPosition(*self.camera.eye)
            lens.SetFocalPoint(*self.camera.focus)
            lens.SetViewUp(*self.camera.axes[1])
            lens.SetViewAngle(VIEW_ANGLE)
            lens.SetParallelProjection(self.camera.flat)
            lens.SetParallelScale(self.camera.reach)
            self._renderer.SetUseFXAA(not self.camera.flat or bool(self.scene and self.scene.curves))  # It blurs cells.
            self._renderer.ResetCameraClippingRange()
        self.overlay.follow(self.scene, self.camera)
        self.update()
