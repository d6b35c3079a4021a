"""Compiles the kernels on a first start.

A child process does it, because compiling holds the GIL for long stretches and cannot be interrupted.
"""

import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

from geoconn_app.core.kernels import cache_folder
from geoconn_app.engine.progress import Progress
from geoconn_app.engine.registry import installed
from geoconn_app.engine.runner import run_named


class Warmup:
    def __init__(self) -> None:
        self._child: subprocess.Popen[bytes] | None = None

    def start(self) -> None:
        """Begin, unless the kernels are cached already or there is nowhere to cache them."""
        stamp = _stamp()
        if self._child is None and stamp is not None and not stamp.exists():
            with suppress(OSError):  # The first run then compiles what it needs itself.
                self._child = subprocess.Popen(
                    [sys.executable, "-P", "-m", __name__],
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                )

    @property
    def ready(self) -> bool:
        return self._child is None or self._child.poll() is not None

    def wait(self, progress: Progress) -> None:
        if not self.ready:
            progress.begin("Compiling for this computer, on the first start only")
        while not self.ready:
            progress.check()
            time.sleep(0.05)

    def stop(self) -> None:
        if self._child is not None:
            self._child.kill()
            self._child.wait()


def _stamp() -> Path | None:
    folder = cache_folder()
    return folder and folder / "compiled"


def compile_kernels() -> None:
    """Run each algorithm on the tiny cases that it offers for this purpose."""
    for algorithm in installed().algorithms():
        for values in algorithm.warmups() if algorithm.warmups else ():
            with suppress(Exception):  # A plugin's faults are reported when the user runs it.
                run_named(algorithm.name, values, Progress())
    if stamp := _stamp():
        stamp.touch()


if __name__ == "__main__":
    compile_kernels()
