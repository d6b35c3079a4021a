"""The probabilities of one cell: each sub-section's evidence, pooled with the others' and the block's prior."""

from typing import NamedTuple

import numpy as np

from geoconn_app.core.arrays import Array
from geoconn_app.core.kernels import hot_kernel, inlined
from geoconn_app.core.reconstruction.scanning import Event, Library, count_matches

#: A share of the prior added to a line's probability. Dividing by a chance near 0 would make specks.
_FLOOR = 0.1


class Rules(NamedTuple):
    """With `classic`, a sub-section's evidence is its plain frequencies and the pooling is the paper's.

    `shared[axis]` is the part of the evidence along an axis that a plane gives up, since another has it too.
    """

    neighbours: int
    threshold: float
    least_matches: int
    most_matches: int
    classic: bool
    prior_weight: float
    shared: Array


class Work(NamedTuple):
    """One thread's room. `keys` and `known` remember the evidence of events met before."""

    event: Event
    line: Event
    counts: Array
    keys: Array
    known: Array


def work_for(library: Library, rules: Rules, memory_bits: int) -> Work:
    _, _, facies_count, words = library.bits.shape
    within = np.zeros((2, int(rules.threshold * rules.neighbours) + 1, words), np.uint64)
    event, line = (Event(nodes, facies, within) for nodes, facies in np.zeros((2, 2, rules.neighbours), np.int64))
    keys = np.zeros(1 << memory_bits, np.uint64)
    return Work(event, line, np.zeros((3, facies_count)), keys, np.zeros((len(keys), facies_count), np.float32))


@inlined
def recall(library: Library, rules: Rules, work: Work, window: int, axis: int, size: int, key: np.uint64) -> int:
    """The row of `work.known` with the evidence of sub-section `window` on the `size` nodes of `work.event`."""
    key = (key + np.uint64(window + 1)) * np.uint64(0xBF58476D1CE4E5B9)
    slot = np.int64(key >> np.uint64(36)) & (len(work.keys) - 1)
    if work.keys[slot] != key:
        work.keys[slot] = key
        _weigh(library, rules, work, window, axis, size, work.known[slot])
    return int(slot)


@hot_kernel
def _weigh(library: Library, rules: Rules, work: Work, window: int, axis: int, size: int, evidence: Array) -> None:
    """Two orthogonal planes share a line of neighbours. Counting it twice would erode whatever is thin or rare.

    So the evidence is p(plane) / prior, divided by (p(line) / prior) ** shared for each of its two lines.
    """
    bits, words, prior = library.bits[window], library.words[window], library.priors[window]
    plane, line, guess = work.counts[0], work.counts[1], work.counts[2]
    slack = int(rules.threshold * size)
    kept = count_matches(bits, words, work.event, size, slack, rules.least_matches, rules.most_matches, plane)
    for facies in range(len(prior)):
        evidence[facies], guess[facies] = 1.0 if rules.classic else 1 / prior[facies], prior[facies]
    for along in range(0 if rules.classic else 2):
        length = _take_line(library.offsets, work, kept, along)
        if length:
            count_matches(bits, words, work.line, length, 0, 1, rules.most_matches, line)
            _smooth(line, prior, 1.0)
            shared = rules.shared[along + (along >= axis)]
            for facies in range(len(prior)):
                guess[facies] *= line[facies] / prior[facies]
                evidence[facies] *= np.sqrt(prior[facies] / (line[facies] + _FLOOR * prior[facies])) if shared else 1.0
    _smooth(plane, guess, 1e-6 if rules.classic else 1.0)
    for facies in range(len(prior)):
        evidence[facies] *= plane[facies]


@inlined
def _take_line(offsets: Array, work: Work, kept: int, along: int) -> int:
    length = 0
    for place in range(kept):
        if offsets[work.event.nodes[place], 1 - along] == 0:
            work.line.nodes[length], work.line.facies[length] = work.event.nodes[place], work.event.facies[place]
            length += 1
    return length


@inlined
def _smooth(counts: Array, guess: Array, weight: float) -> None:
    """Turn counts into probabilities, with `weight` pseudo-counts in proportion to `guess`."""
    total, scale = weight, 0.0
    for facies in range(len(counts)):
        total, scale = total + counts[facies], scale + guess[facies]
    for facies in range(len(counts)):
        counts[facies] = (counts[facies] + weight * guess[facies] / scale) / total
