"""Visits the nodes of one multigrid level and draws their facies."""

from typing import NamedTuple

import numpy as np

from geoconn_app.core.arrays import UNKNOWN, Array, FaciesArray
from geoconn_app.core.kernels import hot_kernel, inlined, kernel
from geoconn_app.core.noise import make_visit, pick, visit_uniform, visited_cell
from geoconn_app.core.reconstruction.blocks import Blocks
from geoconn_app.core.reconstruction.pooling import Rules, Work, recall
from geoconn_app.core.reconstruction.scanning import Library
from geoconn_app.core.reconstruction.servo import Pull

#: The 3×3×3 cells around one are bits 9k + 3j + i. These are its face neighbours, and all but one side.
_FACES = sum(1 << place for place in (4, 10, 12, 14, 16, 22))
_NOT_EAST = sum(1 << place for place in range(27) if place % 3 < 2)
_NOT_NORTH = sum(1 << place for place in range(27) if place // 3 % 3 < 2)


class Sweep(NamedTuple):
    """`lattice` holds the level's nodes inside a `margin` of unknown ones, and `cells` is its flat view.

    `jumps[axis, node]` leads through it to a template node in the plane across that axis.
    """

    library: Library
    blocks: Blocks
    rules: Rules
    work: Work
    lattice: FaciesArray
    cells: Array
    margin: int
    step: int
    jumps: Array
    chances: Array


@kernel
def lend_data(hard: FaciesArray, step: int, nodes: FaciesArray) -> Array:
    """Give each unknown node the nearest datum for which it is the nearest node. Returns where that happened."""
    nearest = np.full(nodes.shape, 1 << 30, np.int32)
    for k, j, i in np.ndindex(hard.shape):
        if hard[k, j, i] != UNKNOWN:
            nk, nj, ni = _node(k, step, nodes.shape[0]), _node(j, step, nodes.shape[1]), _node(i, step, nodes.shape[2])
            distance = (k - nk * step) ** 2 + (j - nj * step) ** 2 + (i - ni * step) ** 2
            if distance < nearest[nk, nj, ni] and (nodes[nk, nj, ni] == UNKNOWN or nearest[nk, nj, ni] < 1 << 30):
                nearest[nk, nj, ni], nodes[nk, nj, ni] = distance, hard[k, j, i]
    return nearest < 1 << 30


@inlined
def _node(place: int, step: int, count: int) -> int:
    return min((place + (step - 1) // 2) // step, count - 1)


@kernel
def unsorted_visits(lattice: FaciesArray, margin: int, step: int, noise: Array, ordered: bool) -> Array:
    """Sorted, these are the path. If `ordered`, it takes nodes with no odd index, then one, two and three."""
    visits, count = np.empty(lattice.size, np.uint64), 0
    nz, ny, nx = lattice.shape
    for k, j, i in np.ndindex(nz - 2 * margin, ny - 2 * margin, nx - 2 * margin):
        if lattice[k + margin, j + margin, i + margin] == UNKNOWN:
            number = noise[k * step, j * step, i * step]
            if ordered:
                # Slab by slab, the finest level stays in the processor's cache however large the grid.
                slab = min(k >> 3, 255) if step == 1 else 0
                number = np.uint32(number >> 10 | slab << 22 | ((k & 1) + (j & 1) + (i & 1)) << 30)
            visits[count] = make_visit(number, ((k + margin) * ny + j + margin) * nx + i + margin)
            count += 1
    return visits[:count]


@hot_kernel
def draw_nodes(sweep: Sweep, visits: Array, pull: Pull, tally: Array, attempt: int) -> None:
    """`tally` counts the facies on the lattice. Attempts after the first draw nodes again, but cut no throat."""
    cells, chances = sweep.cells, sweep.chances[0]
    for visit in visits:
        cell = visited_cell(visit)
        if attempt and ((sweep.step == 1 and _is_interior(sweep, cell)) or is_throat(sweep.lattice, cells, cell)):
            continue
        _pool(sweep, cells, cell)
        for facies in range(len(chances)):
            chances[facies] *= pull.facies[facies]
        for axis, stride in enumerate(sweep.lattice.strides):
            for neighbour in (cells[cell - stride], cells[cell + stride]):
                if neighbour != UNKNOWN:
                    chances[neighbour] *= pull.neighbours[axis]
        if attempt:
            tally[cells[cell]] -= 1
        cells[cell] = pick(chances, visit_uniform(visit, attempt))
        tally[cells[cell]] += 1


@inlined
def _is_interior(sweep: Sweep, cell: int) -> bool:
    for stride in sweep.lattice.strides:
        if sweep.cells[cell - stride] != sweep.cells[cell] or sweep.cells[cell + stride] != sweep.cells[cell]:
            return False
    return True


@inlined
def is_throat(lattice: FaciesArray, cells: Array, cell: int) -> bool:
    """Whether the cell is all that joins its like face neighbours, within the 3×3×3 cells around it."""
    layer, row, _ = lattice.strides
    alike = 0
    for place in range(27):
        other = cell + (place // 9 - 1) * layer + (place // 3 % 3 - 1) * row + place % 3 - 1
        alike |= (cells[other] == cells[cell] and other != cell) << place
    faces = alike & _FACES
    reached, before = faces & -faces, 0
    while reached != before:
        before = reached
        reached |= (reached & _NOT_EAST) << 1 | (reached >> 1) & _NOT_EAST
        reached |= (before & _NOT_NORTH) << 3 | (before >> 3) & _NOT_NORTH | before << 9 | before >> 9
        reached &= alike
    return bool(faces & ~reached)


@inlined
def _pool(sweep: Sweep, cells: Array, cell: int) -> None:
    """Linear pooling of parallel sub-sections, then log-linear pooling of the planes with the prior."""
    blocks, rules, chances, plane = sweep.blocks, sweep.rules, sweep.chances[0], sweep.chances[1]
    row, i = divmod(np.uint32(cell), np.uint32(sweep.lattice.shape[2]))
    k, j = divmod(row, np.uint32(sweep.lattice.shape[1]))
    place = (k - sweep.margin) * sweep.step, (j - sweep.margin) * sweep.step, (i - sweep.margin) * sweep.step
    block = blocks.places[0, place[0]], blocks.places[1, place[1]], blocks.places[2, place[2]]
    windows, prior, planes = blocks.windows[block], blocks.priors[block], 0
    chances[:] = 1.0
    for axis in range(3):
        if windows[axis, 0] < 0 and windows[axis, 1] < 0:
            continue
        size, key = _gather(sweep, cells, cell, axis)
        if size:
            planes += 1
            plane[:] = 0.0
            for side in range(2):
                weight = abs(side - blocks.nearness[axis, place[axis]])
                if weight > 0:
                    slot = recall(sweep.library, rules, sweep.work, windows[axis, side], axis, size, key)
                    for facies in range(len(plane)):
                        plane[facies] += weight * sweep.work.known[slot, facies]
            for facies in range(len(plane)):
                chances[facies] *= plane[facies]
    for facies in range(len(plane)):
        if rules.classic and planes:
            chances[facies] **= (1 - rules.prior_weight) / planes
            chances[facies] *= prior[facies] ** rules.prior_weight
        else:
            chances[facies] *= prior[facies]


@inlined
def _gather(sweep: Sweep, cells: Array, cell: int, axis: int) -> tuple[int, np.uint64]:
    """Fill the event with the nearest informed nodes in a plane. Returns their number, and a hash of them."""
    event, size, key = sweep.work.event, 0, np.uint64(0)
    for node in range(1, sweep.jumps.shape[1]):
        facies = cells[cell + sweep.jumps[axis, node]]
        event.nodes[size], event.facies[size] = node, facies
        key = (key ^ (key >> np.uint64(29))) * np.uint64(0x9E3779B97F4A7C15) + np.uint64(facies + 1)
        size += facies != UNKNOWN
        if size == sweep.rules.neighbours:
            break
    return size, (key ^ (key >> np.uint64(29))) * np.uint64(0x9E3779B97F4A7C15)
