"""The bit-set index of one multigrid level's patterns.

The sorted patterns are cut into blocks of 512. A block has one vector, a *row*, for each node and
facies, with a bit for each pattern that has that facies at that node. The centre follows as a last
node, and a final row marks the patterns that occur more than once. The summary has a bit for each
row of each block that is not zero, so a look-up passes over most blocks unread.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from geoconn_app.core.arrays import UNKNOWN, Array, Tick, part_of
from geoconn_app.core.bits import VECTOR_BITS, VECTOR_WORDS, aligned_words
from geoconn_app.core.kernels import hot_kernel, inlined, kernel
from geoconn_app.core.mps.patterns import Patterns, Source, distinct_patterns, node_facies
from geoconn_app.core.parallel import map_in_threads

#: Patterns covered by one word of the summary.
_PER_SUMMARY_WORD = 64 * VECTOR_BITS
#: Entries of the table of settled events: what a second-level cache holds with room to spare.
TABLE_ENTRIES = 600_000
_UNSEEN = UNKNOWN - 1


class Index(NamedTuple):
    """The patterns of every class of rotation and scaling, each class starting on a summary word.

    `settled[class, event]` is the only centre facies that the image has for a data event on the
    first `settled_nodes` nodes, or `UNKNOWN`. Further nodes cannot change it, so most cells need no
    look-up. The event is a number in base facies + 1, the nearest node its lowest digit.
    """

    rows: Array
    summary: Array
    class_starts: Array
    replicates: Array
    centres: Array
    totals: Array
    settled: Array
    settled_nodes: int
    node_count: int
    facies_count: int


def build_index(source: Source, class_offsets: Sequence[Array], min_replicates: int, workers: int, tick: Tick) -> Index:
    """Index the image with the template as each class lays it on the image, in cells."""
    share = 0.7 / len(class_offsets)
    scanned = [
        distinct_patterns(source, offsets, workers, part_of(tick, share * done, share * (done + 1)))
        for done, offsets in enumerate(class_offsets)
    ]
    index = _empty_index([len(each.order) for each in scanned], len(class_offsets[0]), source.facies_count)
    tasks = [
        partial(_fill_summary_word, index, patterns, word, word - index.class_starts[number])
        for number, patterns in enumerate(scanned)
        for word in range(index.class_starts[number], index.class_starts[number + 1])
    ]
    tasks += [partial(_tabulate, index, patterns, number, min_replicates) for number, patterns in enumerate(scanned)]
    map_in_threads(lambda task: task(), tasks[::-1], workers, part_of(tick, 0.7, 1))
    return index


def index_bytes(index: Index) -> int:
    return sum(part.nbytes for part in index if isinstance(part, np.ndarray))


@inlined
def rows_per_block(index: Index) -> int:
    return len(index.summary)


def _empty_index(pattern_counts: list[int], node_count: int, facies_count: int) -> Index:
    class_starts = np.cumsum([0, *(-(-count // _PER_SUMMARY_WORD) for count in pattern_counts)])
    capacity = int(class_starts[-1]) * _PER_SUMMARY_WORD
    row_count = (node_count + 1) * facies_count + 1
    classes = len(pattern_counts)
    settled_nodes = min(node_count, int(np.log(TABLE_ENTRIES / classes) / np.log(facies_count + 1)))
    return Index(
        rows=aligned_words(capacity // 64 * row_count),
        summary=np.zeros((row_count, class_starts[-1]), np.uint64),
        class_starts=class_starts.astype(np.int64),
        replicates=np.zeros(capacity, np.uint32),
        centres=np.zeros(capacity, np.uint8),
        totals=np.zeros((classes, facies_count), np.int64),
        settled=np.full((classes, (facies_count + 1) ** settled_nodes), _UNSEEN, np.uint8),
        settled_nodes=settled_nodes,
        node_count=node_count,
        facies_count=facies_count,
    )


@kernel
def _fill_summary_word(index: Index, patterns: Patterns, word: int, word_in_class: int) -> None:
    """Enter the patterns under one word of the summary, 64 at a time."""
    first = word_in_class * _PER_SUMMARY_WORD
    planes = np.empty((patterns.words.shape[1], 64), np.uint64)
    for start in range(first, min(first + _PER_SUMMARY_WORD, len(patterns.order)), 64):
        count = min(64, len(patterns.order) - start)
        place = word * _PER_SUMMARY_WORD + start - first
        planes[:] = 0
        repeated = np.uint64(0)
        for lane in range(count):
            pattern = patterns.words[patterns.order[start + lane]]
            for part in range(len(pattern)):
                planes[part, lane] = pattern[part]
            index.replicates[place + lane] = patterns.replicates[start + lane]
            index.centres[place + lane] = node_facies(pattern, index.node_count, patterns.bits)
            repeated |= np.uint64(patterns.replicates[start + lane] > 1) << np.uint64(lane)
        for part in range(len(planes)):
            _transpose(planes[part])
        _enter_nodes(index, planes, patterns.bits, ~np.uint64(0) >> np.uint64(64 - count), place)
        _enter(index, rows_per_block(index) - 1, place, repeated)


@inlined
def _transpose(square: Array) -> None:
    """Turn a 64×64 bit matrix over its diagonal by swapping ever smaller quarters."""
    width, mask = 32, np.uint64(0xFFFFFFFF)
    while width:
        for corner in range(0, 64, 2 * width):
            for low in range(corner, corner + width):
                swapped = ((square[low] >> np.uint64(width)) ^ square[low + width]) & mask
                square[low] ^= swapped << np.uint64(width)
                square[low + width] ^= swapped
        width //= 2
        mask ^= mask << np.uint64(width)


@inlined
def _enter_nodes(index: Index, planes: Array, bits: int, present: np.uint64, place: int) -> None:
    part, lowest = 0, 64
    for node in range(index.node_count + 1):
        part, lowest = (part, lowest - bits) if lowest >= bits else (part + 1, 64 - bits)
        for facies in range(index.facies_count):
            matching = present
            for bit in range(bits):
                plane = planes[part, lowest + bit]
                matching &= plane if facies >> bit & 1 else ~plane
            _enter(index, node * index.facies_count + facies, place, matching)


@inlined
def _enter(index: Index, row: int, place: int, lanes: np.uint64) -> None:
    block = place // VECTOR_BITS
    index.rows[(block * rows_per_block(index) + row) * VECTOR_WORDS + place // 64 % VECTOR_WORDS] = lanes
    index.summary[row, block // 64] |= np.uint64(lanes != 0) << np.uint64(block % 64)


@kernel
def _tabulate(index: Index, patterns: Patterns, number: int, min_replicates: int) -> None:
    """Fill one class's totals and its table of settled events."""
    settled, base = index.settled[number], index.facies_count + 1
    replicates = np.zeros(len(settled), np.int64)
    for place in range(len(patterns.order)):
        pattern = patterns.words[patterns.order[place]]
        event = 0
        for node in range(index.settled_nodes - 1, -1, -1):
            event = event * base + node_facies(pattern, node, patterns.bits)
        centre = node_facies(pattern, index.node_count, patterns.bits)
        settled[event] = _common(settled[event], centre)
        replicates[event] += patterns.replicates[place]
        index.totals[number, centre] += patterns.replicates[place]
    _sum_over_unknowns(settled, replicates, base)
    for event in range(len(settled)):
        if replicates[event] < min_replicates:
            settled[event] = UNKNOWN


@hot_kernel
def _sum_over_unknowns(settled: Array, replicates: Array, base: int) -> None:
    """An event with a node unknown, the highest digit, gathers the events with any facies there."""
    stride = 1
    while stride < len(settled):
        for start in range(0, len(settled), stride * base):
            for facies in range(base - 1):
                for event in range(start + facies * stride, start + (facies + 1) * stride):
                    unknown = event + (base - 1 - facies) * stride
                    settled[unknown] = _common(settled[unknown], settled[event])
                    replicates[unknown] += replicates[event]
        stride *= base


@inlined
def _common(one: int, other: int) -> int:
    if one == _UNSEEN:
        return other
    return one if (other == one) | (other == _UNSEEN) else UNKNOWN
