"""What an empty project shows: examples, import and recent projects."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QGridLayout, QLabel, QPushButton, QWidget

from geoconn_app.engine.recipes import Recipe
from geoconn_app.gui import theme
from geoconn_app.gui.widgets import Text, boxed, column, empty, push_button, row, scrolling, tooltip


class StartPage(QWidget):
    example_chosen = Signal(object)
    recent_chosen = Signal(object)

    def __init__(self, examples: list[Recipe]) -> None:
        super().__init__()
        self.cards = {recipe.name: self._card(recipe) for recipe in examples}
        self.import_button = _link("import", "Import a training image or wells…")
        self.open_button = _link("folder-open-outline", "Open a project…")
        self.grid_button = _link("grid", "New grid…")
        self.recent_buttons: list[QPushButton] = []
        self._recent = column(spacing=0)
        own = column(Text("Start from your own data", "heading"), spacing=4)
        own.addLayout(column(self.import_button, self.open_button, self.grid_button, spacing=0))
        own.addLayout(column(Text("You can also drop files anywhere on this window.", "muted"), None))
        lower = row(own, column(Text("Recent projects", "heading"), self._recent, None, spacing=4), spacing=14)
        lower.setStretch(0, 1)
        lower.setStretch(1, 1)
        upper = column(Text("Start from an example", "heading"), self._card_grid(), spacing=10)
        page = boxed(column(_banner(), upper, lower, margin=20, spacing=30))
        page.setFixedWidth(820)
        self.setLayout(column(scrolling(boxed(column(None, row(None, page, None), None, None)))))

    def list_recent(self, paths: list[Path]) -> None:
        empty(self._recent)
        self.recent_buttons = [_link("history", path.name[:48]) for path in paths]
        for path, button in zip(paths, self.recent_buttons, strict=True):
            button.setToolTip(tooltip(str(path)))
            button.clicked.connect(partial(self._choose_recent, path))
            self._recent.addWidget(button)
        if not paths:
            self._recent.addWidget(Text("Projects that you save will be listed here.", "muted"))

    def _card(self, recipe: Recipe) -> QPushButton:
        card = push_button("", "card")
        card.setAccessibleName(recipe.title)
        card.setCursor(Qt.CursorShape.PointingHandCursor)
        title, description = (
            Text(recipe.title, "heading", wrap=True),
            Text(recipe.description, "muted", wrap=True),
        )
        card.setLayout(column(title, description, None, margin=14, spacing=5))
        card.setMinimumHeight(max(description.heightForWidth(350) + title.heightForWidth(350) + 40, 78))
        card.clicked.connect(lambda: self.example_chosen.emit(recipe))
        return card

    def _card_grid(self) -> QGridLayout:
        cards = QGridLayout()
        cards.setSpacing(14)
        for number, card in enumerate(self.cards.values()):
            cards.addWidget(card, *divmod(number, 2))
        return cards

    def _choose_recent(self, path: Path, _checked: bool = False) -> None:
        self.recent_chosen.emit(path)


def _banner() -> QWidget:
    logo = QLabel()
    logo.setPixmap(theme.logo().pixmap(68, 68))
    purpose = Text("Facies simulation that honours connectivity between wells", "muted")
    return boxed(row(logo, column(Text("GeoConn", "title"), purpose, spacing=0), None, spacing=16))


def _link(icon: str, text: str) -> QPushButton:
    button = push_button(f" {text}", "link")
    button.setIcon(theme.icon(icon))
    button.setCursor(Qt.CursorShape.PointingHandCursor)
    return button
