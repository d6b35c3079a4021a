"""The table of picked points, and under it how often the image connects them."""

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QAbstractItemView, QHeaderView, QTableWidget, QTableWidgetItem, QWidget

from geoconn_app.core.errors import GeoConnError
from geoconn_app.engine.contract import Link
from geoconn_app.gui import points, theme
from geoconn_app.gui.viewer.colours import group_colour
from geoconn_app.gui.viewer.picking import Cell
from geoconn_app.gui.widgets import Text, column, row, tool_button
from geoconn_app.gui.workspace import Workspace
from geoconn_app.model.constraints import Constraints, End
from geoconn_app.model.grid import Grid
from geoconn_app.model.item import Item
from geoconn_app.model.project import Change

_MOST_ROWS = 5
_MOST_LINKS = 4


class PointsPanel(QWidget):
    """Edits `constraints`. `changed` is emitted when they are edited, or are other ones."""

    changed = Signal()

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.constraints: Constraints | None = None
        self._workspace = workspace
        self._places: list[points.Place] = []
        self.title = Text("Points", "heading", wrap=True)
        self.new = tool_button("playlist-plus", "Keep these points and start a new set")
        self.remove = tool_button("delete-outline", "Remove the selected points (Delete)")
        self.table = self._create_table()
        self.refusal, self.links = Text(role="bad", wrap=True), Text(wrap=True)
        self.links.setToolTip(
            "<p>g(d) is the chance that two permeable cells this far apart share a geobody in the image. "
            "A replicate is a place in the image where they do.</p>"
        )
        header = row(self.title, self.new, self.remove, spacing=2)
        header.setStretch(0, 1)
        self.setLayout(column(header, self.table, self.refusal, self.links, spacing=5))
        self.new.clicked.connect(lambda: self.edit(None))
        self.remove.clicked.connect(self._remove_selected)
        workspace.changed.connect(self._follow)
        workspace.replaced.connect(self._take_latest)
        self._fill()

    @property
    def groups(self) -> points.Groups:
        return self.constraints.groups if self.constraints else ()

    def edit(self, constraints: Constraints | None) -> None:
        if constraints is not self.constraints:
            self.constraints = constraints
            self._fill()

    def add_point(self, grid: Grid, cell: Cell) -> Constraints:
        groups = points.with_cell(self.groups, grid, cell)
        if self.constraints is None:
            self.constraints = Constraints(groups, name="Picked points")
            self._workspace.project.add(self.constraints)
        else:
            self._store(groups)
        self.table.scrollToBottom()
        return self.constraints

    def show_links(self, links: tuple[Link, ...]) -> None:
        """Those that the image cannot make come first, so that they are never cut off."""
        lines = [_describe(link) for link in sorted(links, key=lambda link: link.feasible)]
        if len(lines) > _MOST_LINKS:
            lines[_MOST_LINKS - 1 :] = [f"and {len(lines) - _MOST_LINKS + 1} more connections"]
        self.links.say("\n".join(lines), "good" if all(link.feasible for link in links) else "bad")

    def _create_table(self) -> QTableWidget:
        table = QTableWidget(0, 4)
        table.setHorizontalHeaderLabels(["Label", "x", "y", "z"])
        table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        table.horizontalHeader().setHighlightSections(False)
        table.verticalHeader().hide()
        table.verticalHeader().setMinimumSectionSize(1)
        table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 7)
        table.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        table.setWordWrap(False)
        table.setAccessibleName("Points")
        table.itemChanged.connect(self._retype)
        table.itemSelectionChanged.connect(lambda: self.remove.setEnabled(bool(table.selectedItems())))
        delete = QShortcut(QKeySequence.StandardKey.Delete, table, self._remove_selected)
        delete.setContext(Qt.ShortcutContext.WidgetShortcut)
        return table

    def _follow(self, change: Change, item: Item) -> None:
        if item is self.constraints:
            self.constraints = None if change == "removed" else self.constraints
            self._fill()

    def _take_latest(self) -> None:
        found = [item for item in self._workspace.project if isinstance(item, Constraints)]
        self.edit(found[-1] if found else None)

    def _fill(self) -> None:
        groups = self.groups
        self._places = [(number, index) for number, group in enumerate(groups) for index in range(len(group.ends))]
        with QSignalBlocker(self.table):
            self.table.setRowCount(len(self._places))
            for line, (number, index) in enumerate(self._places):
                self._fill_line(line, number, groups[number].ends[index])
        rows = min(max(len(self._places), 2), _MOST_ROWS) * self.table.verticalHeader().defaultSectionSize()
        self.table.setFixedHeight(self.table.horizontalHeader().sizeHint().height() + rows + 2)
        self.title.setText(self.constraints.name if self.constraints else "Points")
        self.new.setEnabled(bool(self._places))
        self.remove.setEnabled(bool(self.table.selectedItems()))
        self.refusal.say("")
        if len(self._places) < 2:
            self.links.say("")
        self.changed.emit()

    def _fill_line(self, line: int, group: int, end: End) -> None:
        for place, text in enumerate(points.texts_of(end)):
            # Cells are reused, because one of them may be the sender of the edit being shown.
            if (cell := self.table.item(line, place)) is None:
                cell = QTableWidgetItem()
                self.table.setItem(line, place, cell)
            cell.setText(text)
            fixed = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
            cell.setFlags(fixed if end.face else fixed | Qt.ItemFlag.ItemIsEditable)
            if place:
                cell.setTextAlignment(Qt.AlignmentFlag.AlignCenter)
            else:
                cell.setIcon(theme.icon("circle-medium", group_colour(group)))

    def _retype(self, cell: QTableWidgetItem) -> None:
        number, index = self._places[cell.row()]
        try:
            end = points.retyped(self.groups[number].ends[index], cell.column(), cell.text())
        except GeoConnError as error:
            self._fill()
            self.refusal.say(str(error))
        else:
            self._store(points.with_end(self.groups, (number, index), end))

    def _remove_selected(self) -> None:
        places = {self._places[cell.row()] for cell in self.table.selectedItems()}
        self.table.clearSelection()
        self._store(points.without(self.groups, places))

    def _store(self, groups: points.Groups) -> None:
        if self.constraints is not None:
            self._workspace.project.edit(self.constraints, groups=groups)


def _describe(link: Link) -> str:
    replicates = f"{link.replicates:,} replicate{'' if link.replicates == 1 else 's'}"
    figures = f"{link.start} – {link.end}:  g(d) = {link.probability:.2g},  {replicates}"
    return f"✓ {figures}" if link.feasible else f"✗ {figures}. The image cannot make this connection."
