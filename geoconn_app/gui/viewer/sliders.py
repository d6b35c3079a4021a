"""The sliders under a view: through the realizations, and of the slices."""

from collections.abc import Sequence

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QCheckBox, QSlider, QWidget

from geoconn_app.gui.widgets import Text, row, tool_button
from geoconn_app.model.grid import AXES, Grid


def slider(name: str) -> QSlider:
    control = QSlider(Qt.Orientation.Horizontal)
    control.setAccessibleName(name)
    return control


class Stepper(QWidget):
    """Steps through the realizations. More may arrive at any time without moving it."""

    stepped = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.slider = slider("Realization")
        self.back = tool_button("chevron-left", "Previous realization (←)")
        self.forward = tool_button("chevron-right", "Next realization (→)")
        self.caption = Text()
        self.caption.setMinimumWidth(self.fontMetrics().horizontalAdvance("Realization 000 of 000"))
        self.setLayout(row(self.caption, self.back, self.slider, self.forward))
        for button in (self.back, self.forward):
            button.setAutoRepeat(True)
        self.back.clicked.connect(lambda: self.step(-1))
        self.forward.clicked.connect(lambda: self.step(1))
        self.slider.valueChanged.connect(self._describe)
        self.slider.valueChanged.connect(self.stepped)
        self._count = 0

    def step(self, by: int) -> None:
        self.slider.setValue(self.slider.value() + by)

    def set_count(self, count: int, *, rewind: bool = False) -> None:
        self._count = count
        with QSignalBlocker(self.slider):
            self.slider.setMaximum(max(count - 1, 0))
            if rewind:
                self.slider.setValue(0)
        self._describe()

    def _describe(self) -> None:
        self.caption.setText(f"Realization {min(self.slider.value() + 1, self._count)} of {self._count}")


class SliceSliders(QWidget):
    """A switch and a slider for the slice across each axis."""

    moved = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.switches = [QCheckBox(axis) for axis in AXES]
        self.sliders = [slider(f"Slice across {axis}") for axis in AXES]
        self._numbers = [Text(role="muted") for _ in AXES]
        layout = row()
        for switch, control, number in zip(self.switches, self.sliders, self._numbers, strict=True):
            switch.setChecked(True)
            switch.setToolTip(f"Show the slice across {switch.text()}")
            number.setMinimumWidth(self.fontMetrics().horizontalAdvance("00000"))
            layout.addLayout(row(switch, control, number, spacing=4))
            switch.toggled.connect(control.setEnabled)
            switch.toggled.connect(self.moved)
            control.valueChanged.connect(self._describe)
            control.valueChanged.connect(self.moved)
        self.setLayout(layout)

    @property
    def slices(self) -> tuple[int | None, ...]:
        pairs = zip(self.switches, self.sliders, strict=True)
        return tuple(control.value() if switch.isChecked() else None for switch, control in pairs)

    def place(self, slices: Sequence[int | None]) -> None:
        for switch, control, index in zip(self.switches, self.sliders, slices, strict=True):
            switch.setChecked(index is not None)
            control.setValue(control.value() if index is None else index)

    def centre_on(self, grid: Grid) -> None:
        with QSignalBlocker(self):
            for control, count in zip(self.sliders, grid.shape, strict=True):
                control.setMaximum(count - 1)
                control.setValue(count // 2)
        self._describe()

    def _describe(self) -> None:
        for control, number in zip(self.sliders, self._numbers, strict=True):
            number.setText(str(control.value() + 1))
