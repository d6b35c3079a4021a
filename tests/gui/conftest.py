"""A real window with temporary settings. A test fails if it leaves a thread or a window behind."""

import gc
import os
import sys
import threading

import pytest
from PySide6.QtCore import QEvent, QSettings
from PySide6.QtWidgets import QApplication

from geoconn_app.engine.warmup import Warmup
from geoconn_app.gui.application import create_application
from geoconn_app.gui.main_window import MainWindow
from tests.gui.user import User


@pytest.fixture(scope="session")
def qapp():
    if sys.platform == "linux" and not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        pytest.fail("The window's tests need a display. Run them under xvfb-run -a.", pytrace=False)
    return create_application()


@pytest.fixture
def open_window(qtbot, tmp_path, monkeypatch):
    """Opens windows that share one settings file, and gives the user of each."""
    threads, windows = set(threading.enumerate()), []

    def open_one(registry=None):
        settings = QSettings(str(tmp_path / "window.ini"), QSettings.Format.IniFormat)
        windows.append(window := MainWindow(settings, Warmup(), registry))
        with qtbot.waitExposed(window):
            window.show()
        window.activateWindow()
        return User(window, monkeypatch)

    yield open_one
    for window in windows:
        if window.isVisible():
            window.leave()
        window.deleteLater()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    gc.enable()
    gc.collect()
    assert [widget for widget in QApplication.topLevelWidgets() if widget.isVisible()] == []
    assert set(threading.enumerate()) <= threads


@pytest.fixture
def user(open_window):
    return open_window()
