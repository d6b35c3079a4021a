"""What Qt paints over the rendered scene: axes, wells on maps, the ellipsoid and the labelled points."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QWidget

from geoconn_app.core.arrays import Array
from geoconn_app.core.ellipsoid import Ellipsoid
from geoconn_app.core.errors import GeoConnError
from geoconn_app.gui.viewer.axes import paint_axes
from geoconn_app.gui.viewer.camera import Camera, extent
from geoconn_app.gui.viewer.colours import group_colour
from geoconn_app.gui.viewer.scene import Scene
from geoconn_app.gui.viewer.shapes import Dots, ellipsoid_rings
from geoconn_app.model.constraints import End
from geoconn_app.model.grid import Grid

#: More wells than this cannot be told apart on a map, and would make it slow to pan.
_MOST_DOTS = 20_000


class Overlay(QWidget):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self._shown: tuple[Scene, Camera] | None = None
        self.rings: Array | None = None

    def outline(self, ellipsoid: Ellipsoid | None, grid: Grid | None) -> None:
        """The rings are kept in cells, since a training image stands for the grid cell for cell."""
        self.rings = ellipsoid_rings(ellipsoid, grid.flat_axis) / grid.spacing if ellipsoid and grid else None
        self.update()

    def follow(self, scene: Scene | None, camera: Camera | None) -> None:
        self._shown = (scene, camera) if scene and camera else None
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if self._shown is None:
            return
        scene, camera = self._shown
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            if scene.wells is not None and camera.flat:
                self._paint_wells(painter, scene.wells, camera)
            if self.rings is not None:
                self._paint_rings(painter, self.rings, scene.subject.grid, camera)
            paint_axes(painter, scene.subject.grid, camera, (self.width(), self.height()))
            for number, group in enumerate(scene.look.groups):
                for end in group.ends:
                    self._paint_end(painter, end, QColor(group_colour(number)), scene.subject.grid, camera)

    def _pixels(self, points: Array, camera: Camera) -> Array:
        return camera.project(points, (self.width(), self.height()))

    def _paint_rings(self, painter: QPainter, rings: Array, grid: Grid, camera: Camera) -> None:
        pixels = self._pixels(rings * grid.spacing + extent(grid) / 2, camera)
        for colour, width in (("#10151c", 4), ("white", 2)) if np.isfinite(pixels).all() else ():
            painter.setPen(QPen(QColor(colour), width))
            for ring in pixels:
                painter.drawPolyline(QPolygonF([QPointF(x, y) for x, y in ring.tolist()]))

    def _paint_wells(self, painter: QPainter, wells: Dots, camera: Camera) -> None:
        step = len(wells.positions) // _MOST_DOTS + 1
        pixels, colours = self._pixels(wells.positions[::step], camera), wells.colours[::step]
        width = 8 if len(pixels) < 1000 else 4
        _paint_dots(painter, pixels, QColor("#10151c"), width + 4)
        _paint_dots(painter, pixels, QColor("white"), width + 2)
        for colour in np.unique(colours, axis=0):
            _paint_dots(painter, pixels[(colours == colour).all(axis=1)], QColor(*colour.tolist()), width)

    def _paint_end(self, painter: QPainter, end: End, colour: QColor, grid: Grid, camera: Camera) -> None:
        tips = _tips(end, grid)
        if tips is None:
            return
        head = tips[1].copy()
        if not camera.flat:  # A stem up to the top of the grid shows how deep the point lies.
            head[2] = extent(grid)[2] + 0.04 * camera.span
        pixels = self._pixels(np.vstack([tips, head]), camera)
        if np.isnan(pixels).any():
            return
        low, high, top = (QPointF(*pixel) for pixel in pixels)
        painter.setPen(QPen(colour, 1.5))
        painter.drawLine(high, top)
        painter.setPen(QPen(colour, 5))
        painter.drawLine(low, high)
        _paint_dots(painter, pixels[:2], QColor("white"), 14)
        _paint_dots(painter, pixels[:2], colour, 10)
        _paint_label(painter, end.label or end.face or "", top - QPointF(0, 20 if camera.flat else 8), colour)


def _tips(end: End, grid: Grid) -> Array | None:
    """The lower and upper tip of an end in local coordinates, or None if it is not on this grid."""
    try:
        cells = end.cells(grid)
    except GeoConnError:
        return None
    if end.face is not None:
        return np.tile(grid.centres(grid.cells_at(cells[[0, -1]])).mean(axis=0), (2, 1)) - grid.origin
    x, y, z = end.position
    tips = grid.placed([(x, y, z), (x, y, z if end.z_end is None else end.z_end)])
    return np.sort(tips, axis=0) - grid.origin


def _paint_dots(painter: QPainter, pixels: Array, colour: QColor, width: float) -> None:
    painter.setPen(QPen(colour, width, Qt.PenStyle.SolidLine, Qt.PenCapStyle.RoundCap))
    painter.drawPoints(QPolygonF([QPointF(x, y) for x, y in pixels.tolist()]))


def _paint_label(painter: QPainter, text: str, centre: QPointF, colour: QColor) -> None:
    if not text:
        return
    font = painter.font()
    font.setBold(True)
    painter.setFont(font)
    box = QRectF(0, 0, painter.fontMetrics().horizontalAdvance(text) + 12, painter.fontMetrics().height() + 3)
    box.moveCenter(centre)
    painter.setPen(QPen(QColor("white"), 1))
    painter.setBrush(colour)
    painter.drawRoundedRect(box, 5, 5)
    painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
