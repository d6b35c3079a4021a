"""What the benchmarks share: the public data, a clock, fresh processes and tables."""

import os
import resource
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any
from unittest.mock import patch

import geoconn_app as gc

DATA = Path(os.environ.get("GEOCONN_DATA") or Path(__file__).parents[2] / "shared" / "data")


def public(name: str) -> Any:
    if not DATA.is_dir():
        sys.exit("Skipped: the public data are absent. Set GEOCONN_DATA to their folder.")
    return gc.read(DATA / name)


def timed(work: Callable[[], Any]) -> tuple[Any, float]:
    began = time.perf_counter()
    return work(), time.perf_counter() - began


def processor_timed(work: Callable[[], Any]) -> tuple[Any, float]:
    """For work on one thread. Other programs disturb this less than the clock on the wall."""
    began = time.process_time()
    return work(), time.process_time() - began


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3


def in_fresh_process(work: Callable[..., Any], *arguments: Any, environment: dict[str, str] | None = None) -> Any:
    """Run where no index is kept and the peak memory is this work's own."""
    context = get_context("spawn" if environment else "forkserver")
    with patch.dict(os.environ, environment or {}), ProcessPoolExecutor(1, context) as pool:
        return pool.submit(work, *arguments).result()


def print_table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    print(f"\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(f'{cell:.3g}' if isinstance(cell, float) else str(cell) for cell in row)} |", flush=True)
