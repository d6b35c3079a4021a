"""Counts the replicates of a data event.

The answer is a search tree's: the longest run of informed nodes, nearest first, that the image
matches often enough. It is found by branch and bound. The summary bounds how many nodes each block
can match; blocks are read from the most promising down, until the bound falls below the best run.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np

from geoconn_app.core.arrays import Array
from geoconn_app.core.bits import (
    VECTOR_BITS,
    VECTOR_WORDS,
    aligned_words,
    all_ones,
    both,
    count_ones,
    load,
    nonzero_words,
    store,
    trailing_zeros,
)
from geoconn_app.core.kernels import hot_kernel, inlined
from geoconn_app.core.mps.index import Index, rows_per_block

Vector: TypeAlias = Any
_ONE = np.uint64(1)


class Workspace(NamedTuple):
    """One thread's scratch memory.

    `event` lists the informed nodes as rows of the index, and `counts` receives the replicates
    per centre facies. `possible[d]` marks the blocks that may match the first d nodes of the event.
    """

    event: Array
    counts: Array
    possible: Array
    replicates_at: Array
    match_blocks: Array
    match_depths: Array
    match_bits: Array
    lanes: Array


def workspace_for(index: Index) -> Workspace:
    width = int(np.diff(index.class_starts).max())
    return Workspace(
        event=np.zeros(index.node_count + 2, np.int64),
        counts=np.zeros(index.facies_count, np.int64),
        possible=np.empty((index.node_count + 3, width), np.uint64),
        replicates_at=np.zeros(index.node_count + 1, np.int64),
        match_blocks=np.empty(64 * width, np.int64),
        match_depths=np.empty(64 * width, np.int64),
        match_bits=aligned_words(64 * width * VECTOR_WORDS),
        lanes=aligned_words(VECTOR_WORDS),
    )


@hot_kernel
def count_replicates(index: Index, number: int, informed: int, min_replicates: int, work: Workspace) -> int:
    """Fill `work.counts` for the first `informed` nodes of `work.event` in class `number`.

    Returns how many of those nodes were kept.
    """
    first = index.class_starts[number]
    width = index.class_starts[number + 1] - first
    bound = _bound_depths(index, first, width, informed, work)
    if min_replicates > 1:
        work.replicates_at[: informed + 1] = 0
    best = matches = 0
    while bound >= max(best, 1):
        for word in range(width):
            pending = work.possible[bound, word] & ~work.possible[bound + 1, word]
            while pending:
                block = (first + word) * 64 + trailing_zeros(pending)
                pending &= pending - _ONE
                best, matches = _read_block(index, block, bound, best, matches, min_replicates, work)
        bound -= 1
    for facies in range(index.facies_count):
        work.counts[facies] = 0 if best else index.totals[number, facies]
    for match in range(matches if best else 0):
        _count_centres(index, match, best, work)
    return best


@inlined
def _bound_depths(index: Index, first: int, width: int, informed: int, work: Workspace) -> int:
    """Fill `work.possible`, and return the most nodes that any block may match."""
    if width == 1:
        return _bound_one_word(index, first, informed, work)
    work.possible[0, :width] = ~np.uint64(0)
    for depth in range(informed):
        before, after, row = (
            work.possible[depth],
            work.possible[depth + 1],
            index.summary[work.event[depth], first:],
        )
        remaining = np.uint64(0)
        for word in range(width):
            after[word] = before[word] & row[word]
            remaining |= after[word]
        if remaining == 0:
            return depth
    work.possible[informed + 1, :width] = 0
    return informed


@inlined
def _bound_one_word(index: Index, first: int, informed: int, work: Workspace) -> int:
    """The same, in a register: the fine levels of most 2-D images, where most cells are drawn."""
    remaining, bound = ~np.uint64(0), 0
    for depth in range(informed):
        remaining &= index.summary[np.uint64(work.event[depth]), np.uint64(first)]
        work.possible[depth + 1, 0] = remaining
        bound += remaining != 0
    work.possible[informed + 1, 0] = 0
    return bound


@inlined
def _read_block(
    index: Index, block: int, bound: int, best: int, matches: int, min_replicates: int, work: Workspace
) -> tuple[int, int]:
    """Record the block if it matches at least `best` nodes. Returns the new best and match count."""
    start = block * rows_per_block(index) * VECTOR_WORDS
    bits = _matching(index, start, best, work)
    if not nonzero_words(bits):
        return best, matches
    depth = best
    while depth < bound:
        narrowed = both(bits, _row(index, start, depth, work))
        if not nonzero_words(narrowed):
            break
        bits, depth = narrowed, depth + 1
        if min_replicates > 1:
            work.replicates_at[depth] += _replicates_up_to(index, block, bits, min_replicates, work)
            best = depth if work.replicates_at[depth] >= min_replicates else best
    if min_replicates == 1 and depth > best:
        best, matches = depth, 0
    work.match_blocks[matches], work.match_depths[matches] = block, depth
    store(work.match_bits, matches * VECTOR_WORDS, bits)
    return best, matches + 1


@inlined
def _row(index: Index, start: int, depth: int, work: Workspace) -> Vector:
    return load(index.rows, start + work.event[np.uint64(depth)] * VECTOR_WORDS)


@inlined
def _matching(index: Index, start: int, depth: int, work: Workspace) -> Vector:
    """The block's patterns that match the first `depth` nodes.

    The far nodes go first: sorting made a block alike in the near ones, so those rule out little.
    """
    bits = all_ones()
    while depth >= 4:
        far = both(_row(index, start, depth - 1, work), _row(index, start, depth - 2, work))
        near = both(_row(index, start, depth - 3, work), _row(index, start, depth - 4, work))
        bits, depth = both(bits, both(far, near)), depth - 4
        if not nonzero_words(bits):
            return bits
    for rest in range(depth):
        bits = both(bits, _row(index, start, rest, work))
    return bits


@inlined
def _replicates_up_to(index: Index, block: int, bits: Vector, enough: int, work: Workspace) -> int:
    total = count_ones(bits)
    if total >= enough:
        return total
    work.counts[:] = 0
    _count_repeats(index, block, bits, work)
    for facies in range(index.facies_count):
        total += work.counts[facies]
    return total


@inlined
def _count_centres(index: Index, match: int, depth: int, work: Workspace) -> None:
    if work.match_depths[match] < depth:
        return
    block = work.match_blocks[match]
    start = block * rows_per_block(index) * VECTOR_WORDS
    bits = load(work.match_bits, match * VECTOR_WORDS)
    if work.match_depths[match] > depth:
        bits = _matching(index, start, depth, work)
    for facies in range(index.facies_count):
        row = index.node_count * index.facies_count + facies
        work.counts[facies] += count_ones(both(bits, load(index.rows, start + row * VECTOR_WORDS)))
    _count_repeats(index, block, bits, work)


@inlined
def _count_repeats(index: Index, block: int, bits: Vector, work: Workspace) -> None:
    """Add the replicates beyond each pattern's first, which counting bits misses."""
    repeated = both(bits, load(index.rows, ((block + 1) * rows_per_block(index) - 1) * VECTOR_WORDS))
    store(work.lanes, 0, repeated)
    words = nonzero_words(repeated)
    while words:
        word = trailing_zeros(words)
        words &= words - _ONE
        lanes = work.lanes[word]
        while lanes:
            pattern = np.uint64(block * VECTOR_BITS + word * 64 + trailing_zeros(lanes))
            lanes &= lanes - _ONE
            work.counts[index.centres[pattern]] += index.replicates[pattern] - 1
