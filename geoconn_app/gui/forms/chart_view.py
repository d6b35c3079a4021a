"""A chart in the theme's colours. It is drawn off the GUI thread, where matplotlib is also first loaded."""

from functools import partial

from PySide6.QtCore import QEvent
from PySide6.QtGui import QImage, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QWidget

from geoconn_app.engine.progress import Progress
from geoconn_app.gui import theme
from geoconn_app.gui.jobs import Job, Latest
from geoconn_app.model.charts import Chart


class ChartView(QWidget):
    """Takes no room while it has no chart."""

    def __init__(self) -> None:
        super().__init__()
        self.chart: Chart | None = None
        self.picture = QImage()
        self._failure = ""
        self.worker = Latest(self, "chart")
        self.worker.ready.connect(self._receive)
        self.setFixedHeight(150)
        self.hide()

    def plot(self, chart: Chart | None) -> None:
        self.chart = chart
        self.setVisible(chart is not None)
        if chart is None:
            self.picture = QImage()
            self.worker.forget()
            return
        self.setAccessibleName(chart.title)
        size = self.width(), self.height()
        self.worker.request(partial(_render, chart, theme.current(), size, self.devicePixelRatioF()))

    def resizeEvent(self, event: QResizeEvent) -> None:
        if self.chart is not None:
            self.plot(self.chart)

    def changeEvent(self, event: QEvent) -> None:
        if event.type() in (QEvent.Type.PaletteChange, QEvent.Type.StyleChange) and self.chart is not None:
            self.plot(self.chart)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.drawImage(0, 0, self.picture)
            painter.drawText(self.rect(), self._failure)

    def _receive(self, job: Job) -> None:
        self.picture, self._failure = (QImage(), job.failure.message) if job.failure else (job.result, "")
        self.update()


def _render(chart: Chart, tones: theme.Tones, size: tuple[int, int], scale: float, progress: Progress) -> QImage:
    from geoconn_app.charts.figures import Inks, picture_of

    pixels = picture_of(chart, Inks(tones.window, tones.text, tones.line), size, scale)
    progress.check()
    picture = QImage(pixels.data, pixels.shape[1], pixels.shape[0], QImage.Format.Format_RGBA8888).copy()
    picture.setDevicePixelRatio(scale)
    return picture
