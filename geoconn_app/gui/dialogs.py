"""Messages and questions. None runs an event loop of its own, so jobs go on being delivered in order."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QMessageBox, QWidget

from geoconn_app.gui.jobs import Failure

Button = QMessageBox.StandardButton


def report(parent: QWidget, title: str, failure: Failure) -> None:
    box = _box(parent, QMessageBox.Icon.Warning, title, failure.message, Button.Ok)
    if failure.details:
        box.setDetailedText(failure.details)
        copy = box.addButton("Copy details", QMessageBox.ButtonRole.ActionRole)
        copy.clicked.connect(lambda: QApplication.clipboard().setText(failure.details))
    box.open()


def ask(parent: QWidget, title: str, question: str, answers: dict[Button, Callable[[], object]]) -> None:
    """Offer the `answers`, the first being the default, and Cancel."""
    box = _box(parent, QMessageBox.Icon.Question, title, question, Button.Cancel)
    for button in answers:
        box.addButton(button)
    box.setDefaultButton(next(iter(answers)))
    box.finished.connect(lambda code: answers[Button(code)]() if Button(code) in answers else None)
    box.open()


def _box(parent: QWidget, icon: QMessageBox.Icon, title: str, text: str, button: Button) -> QMessageBox:
    box = QMessageBox(icon, title, "", button, parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(text)
    box.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    return box
