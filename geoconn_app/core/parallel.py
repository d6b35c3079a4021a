"""Runs kernels side by side."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from typing import TypeVar

from geoconn_app.core.arrays import Tick

Task = TypeVar("Task")
Result = TypeVar("Result")


def map_in_threads(work: Callable[[Task], Result], tasks: Sequence[Task], workers: int, tick: Tick) -> list[Result]:
    """`work` applied to each task, in order. Once `tick` raises, no further task does its work."""
    started = count()

    def ticked(task: Task) -> Result:
        tick(next(started) / len(tasks))
        return work(task)

    if workers == 1 or len(tasks) <= 1:
        return [ticked(task) for task in tasks]
    with ThreadPoolExecutor(workers, thread_name_prefix="geoconn-kernel") as pool:
        return list(pool.map(ticked, tasks))


def spans(total: int, size: int) -> list[tuple[int, int]]:
    """Starts and stops that cut range(total) into pieces of at most `size`."""
    return [(start, min(start + size, total)) for start in range(0, total, size)]
