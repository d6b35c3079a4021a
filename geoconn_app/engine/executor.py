"""Draws an ensemble's realizations on a pool of threads."""

import threading
from bisect import bisect
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from geoconn_app.core.arrays import FaciesArray
from geoconn_app.engine.contract import Sampler
from geoconn_app.engine.progress import Cancelled, Progress
from geoconn_app.model.ensemble import Ensemble, Realization


def realization_rng(seed: int, number: int) -> np.random.Generator:
    """The random numbers of one realization, which depend on nothing but these two."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(0, number)))


def preparation_rng(seed: int, *key: int) -> np.random.Generator:
    """Random numbers for work done before the realizations, unrelated to any of theirs."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(1, *key)))


class Drawing:
    """Adds realizations to `ensemble`, in order of their numbers, as they finish."""

    def __init__(self, sampler: Sampler, hard: FaciesArray, ensemble: Ensemble, seed: int, progress: Progress) -> None:
        self._sampler, self._hard, self._ensemble = sampler, hard, ensemble
        self._seed, self._progress = seed, progress
        self._lock = threading.Lock()
        self._stopped = False
        self._under_way: dict[int, float] = {}

    def run(self, count: int, workers: int) -> None:
        numbers = iter(range(count))
        with ThreadPoolExecutor(workers, thread_name_prefix="geoconn-realization") as pool:
            futures = [pool.submit(self._work, numbers, count) for _ in range(min(workers, count))]
            try:
                errors = [error for future in futures if (error := future.exception())]
            finally:
                self._stopped = True  # Ctrl+C interrupts the wait, and must stop the workers too.
        if errors:
            raise next((error for error in errors if not isinstance(error, Cancelled)), errors[0])

    def _work(self, numbers: Iterator[int], count: int) -> None:
        try:
            while (number := self._take(numbers)) is not None:
                self._draw(number, count)
        except BaseException:
            self._stopped = True
            raise

    def _take(self, numbers: Iterator[int]) -> int | None:
        with self._lock:
            return next(numbers, None)

    def _draw(self, number: int, count: int) -> None:
        def tick(done: float) -> None:
            if self._stopped:
                raise Cancelled
            with self._lock:
                self._under_way[number] = max(done, self._under_way.get(number, 0))
                fraction = (len(self._ensemble) + sum(self._under_way.values())) / count
            self._progress.tick(fraction)

        tick(0)
        drawn = self._sampler.draw(self._hard, realization_rng(self._seed, number), tick)
        realization = (
            replace(drawn, number=number) if isinstance(drawn, Realization) else Realization(drawn, number=number)
        )
        with self._lock:
            finished = self._ensemble.realizations
            place = bisect(finished, number, key=lambda each: each.number)
            self._ensemble.realizations = [*finished[:place], realization, *finished[place:]]
            del self._under_way[number]
