"""Draws until a realization meets the conditions: by rejection, or with borrowed paths."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from geoconn_app.core.arrays import Array, FaciesArray, Tick
from geoconn_app.core.connectivity.borrowing import Borrower
from geoconn_app.core.connectivity.geobodies import label_geobodies
from geoconn_app.core.connectivity.requirements import Conditions, shared_bodies
from geoconn_app.core.connectivity.walks import connecting_tree

Draw: TypeAlias = Callable[[FaciesArray, np.random.Generator, Tick], FaciesArray]


class Conditioned(NamedTuple):
    """A realization that was checked by labelling, its paths by requirement, and the draws it took."""

    facies: FaciesArray
    paths: list[tuple[int, Array]]
    draws: int


def by_rejection(
    draw: Draw, conditions: Conditions, budget: int, hard: FaciesArray, rng: np.random.Generator, tick: Tick
) -> Conditioned | None:
    """An exact sample of the simulator given the conditions, or None once the budget of draws is spent."""
    for draws in range(1, budget + 1):
        facies = draw(conditions.with_points(hard, rng), rng, lambda _: tick(0))
        if conditions.met_by(facies):
            return Conditioned(facies, connecting_paths(facies, conditions, rng), draws)
    return None


def by_path(
    draw: Draw, borrower: Borrower, budget: int, hard: FaciesArray, rng: np.random.Generator, tick: Tick
) -> Conditioned | None:
    """Paths ensure the connections, so only a disconnection can make this draw more than once."""
    for draws in range(1, budget + 1):
        with_paths, paths = borrower.borrow(hard, rng, tick)
        if borrower.conditions.met_by(with_paths):
            facies = draw(with_paths, rng, tick)
            if borrower.conditions.met_by(facies):
                return Conditioned(facies, paths, draws)
    return None


def connecting_paths(facies: FaciesArray, conditions: Conditions, rng: np.random.Generator) -> list[tuple[int, Array]]:
    """Shortest paths through a realization that meets the conditions."""
    labels = label_geobodies(conditions.permeable[facies])
    paths = []
    for number, requirement in enumerate(conditions.requirements):
        if requirement.connected:
            body = labels == shared_bodies(requirement.sites, labels.ravel())[0]
            paths += [(number, chain) for chain in connecting_tree(body, [s.cells for s in requirement.sites], rng)]
    return paths
