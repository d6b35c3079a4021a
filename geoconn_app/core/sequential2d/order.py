"""The order in which planes are simulated. Axes are 0 for x, 1 for y and 2 for z."""

from collections.abc import Mapping, Sequence

import numpy as np


def alternating(
    wanted: Mapping[int, Sequence[int]], done: Mapping[int, Sequence[int]], lengths: Sequence[float]
) -> list[tuple[int, int]]:
    """The `wanted` planes as (axis, index), halving the gaps along all axes in step.

    `lengths` are the grid's sides measured in bodies. A plane sees only the lines where others cross it,
    so two parallel planes agree only if crossing ones are as dense, for the bodies' size, as they are.
    """
    turns = [
        ((len(done[axis]) + rank + 1) / lengths[axis], axis, index)
        for axis, indices in wanted.items()
        for rank, index in enumerate(_furthest_first(indices, done[axis]))
    ]
    return [(axis, index) for _, axis, index in sorted(turns)]


def _furthest_first(wanted: Sequence[int], done: Sequence[int]) -> list[int]:
    places = np.setdiff1d(wanted, done).astype(int)
    if not len(places):
        return []
    # The grid's side is as far from a plane as that plane's mirror image is.
    gaps = 2 * np.minimum(places - places[0], places[-1] - places) + 1
    for index in done:
        gaps = np.minimum(gaps, np.abs(places - index))
    order = []
    for _ in places:
        order.append(int(places[gaps.argmax()]))
        gaps = np.minimum(gaps, np.abs(places - order[-1]))
    return order
