"""Working without a mouse: Tab follows the layout, and a ring shows where it has got to."""

from collections.abc import Iterator

from PySide6.QtCore import QEvent, QObject, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QApplication, QLayout, QMainWindow, QScrollArea, QSplitter, QWidget

from geoconn_app.gui import theme


def tab_through(window: QMainWindow, forwards: bool) -> bool:
    """Qt's own order is that of creation, which puts a form after the Run button that was there before it."""
    stops = list(_stops(window.centralWidget()))
    current: QWidget | None = window.focusWidget()
    if not stops:
        return False
    while current is not None and current not in stops:
        current = current.parentWidget()
    place = 0 if current is None else stops.index(current) + (1 if forwards else -1)
    window.setAttribute(Qt.WidgetAttribute.WA_KeyboardFocusChange)
    reason = Qt.FocusReason.TabFocusReason if forwards else Qt.FocusReason.BacktabFocusReason
    stops[place % len(stops)].setFocus(reason)
    return True


def _stops(part: QWidget | QLayout | None) -> Iterator[QWidget]:
    if isinstance(part, QLayout):
        for entry in filter(None, map(part.itemAt, range(part.count()))):
            yield from _stops(entry.widget() or entry.layout())
    elif part is not None and part.isVisible() and part.isEnabled():
        if part.focusPolicy() & Qt.FocusPolicy.TabFocus and part.focusProxy() is None:
            yield part
        if isinstance(part, QSplitter):
            for index in range(part.count()):
                yield from _stops(part.widget(index))
        else:
            yield from _stops(part.widget() if isinstance(part, QScrollArea) else part.layout())


def ring_focus(_old: QWidget | None, new: QWidget | None) -> None:
    """For `QApplication.focusChanged`. Those who click, or have never pressed Tab, see no ring."""
    if new is None or new.isWindow() or QApplication.mouseButtons() != Qt.MouseButton.NoButton:
        return
    if new.window().testAttribute(Qt.WidgetAttribute.WA_KeyboardFocusChange):
        FocusRing(new).show()


class FocusRing(QWidget):
    """Lies over a control until that loses the focus."""

    def __init__(self, control: QWidget) -> None:
        super().__init__(control)
        self._on_accent = control.property("role") == "primary"
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.resize(control.size())
        control.installEventFilter(self)

    def paintEvent(self, event: QPaintEvent) -> None:
        tones = theme.current()
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(QColor(tones.text if self._on_accent else tones.accent), 2))
            painter.drawRoundedRect(QRectF(self.rect()).adjusted(1, 1, -1, -1), 3, 3)

    def eventFilter(self, control: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize and isinstance(control, QWidget):
            self.resize(control.size())
        elif event.type() == QEvent.Type.FocusOut:
            self.hide()
            self.deleteLater()
        return False
