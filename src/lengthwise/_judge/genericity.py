"""The second question: are the points generic, as the theorem and the formula for evidence assume?

A relation among the points that chance would not give is a missed cycle, which `rings` looks for, or a regularity.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from typing import TypeVar

import numpy as np

from lengthwise._chance.rank import SAMPLE, Rank, rank_of
from lengthwise._chance.recurrence import FEWEST_DISPLACED, MOST_COMPARED, SIGNIFICANT, displaced, recurrences
from lengthwise._data.measurements import Edge, Measurements
from lengthwise._data.propagation import Floats
from lengthwise._geometry.connectivity import adjacency, cuts
from lengthwise._geometry.framework import Framework
from lengthwise._geometry.layout import FINE
from lengthwise._judge.answer import Answer

Item = TypeVar("Item")

_MOST_HUBS = 8  # among so few points, chance seldom gives a relation even at 20 bits
_FEWEST_SHARED = 4  # neighbours, which two doublets need
_AMONG_HUBS = 1e-3  # the level of significance there, where one relation may displace every other point
_MOST_DISPLACED = 96  # left-over lengths, each tried with every difference of half as many points
_FLOAT_BITS = 50  # of a position that survive the sums of floats


def check_genericity(measurements: Measurements, answer: Answer) -> Answer:
    """`answer`, with the bits of a length that are free, and with the differences that recur among its points."""
    framework, sample = answer.framework, _unrelated(measurements, answer.framework)
    blocks, bits = lengths_rank(measurements, sample)
    # With so many relations their determinant is a rate. A small graph has a low rank too, but no large multiples.
    is_low = blocks <= max(len(sample) // 3, 1) or (2 * blocks < len(sample) and 2 * blocks < bits)
    forest = [k for k in sample if k in framework.graph]
    if len(forest) < len(sample):  # the others may close cycles, or be strays, each of which adds a block
        blocks = min(blocks, lengths_rank(measurements, forest).blocks)
    dependent = 0 if is_low else len(forest) - blocks

    excess, recurring = _recurring(measurements, framework, list(framework.positions), SIGNIFICANT)
    if not excess and len(few := hubs(framework)) > 2:
        excess, recurring = _recurring(measurements, framework, few, _AMONG_HUBS)
    excess = excess or _displaced(measurements, framework)
    answer, relations = replace(answer, free_bits=bits if is_low else math.inf), max(round(excess), dependent)
    if relations < answer.relations:  # it was cut from a larger answer, which showed more of the pattern
        return answer
    return replace(answer, relations=relations, recurring=recurring)


def _recurring(
    measurements: Measurements, framework: Framework, vertices: list[int], level: float
) -> tuple[float, list[list[Edge]]]:
    """The relations a − b = c − d among some `vertices` beyond chance, and the pairs of each recurring difference."""
    order = _spaced(sorted(vertices, key=framework.positions.__getitem__), MOST_COMPARED)
    position, _, tolerance = _in_floats(measurements, framework, order)
    excess, groups = recurrences(position, tolerance, level=level)
    return excess, [[(order[i], order[j]) for i, j in group.tolist()] for group in groups]


def _displaced(measurements: Measurements, framework: Framework) -> int:
    """How many left-over lengths miss a pair of points by one and the same difference, if chance would not do that."""
    left_out = _spaced(_left_out(measurements, framework), _MOST_DISPLACED)
    if len(left_out) < FEWEST_DISPLACED:
        return 0
    busiest = Counter(chain.from_iterable(framework.graph.values())).most_common(_MOST_DISPLACED // 2)
    order = sorted((vertex for vertex, _ in busiest), key=framework.positions.__getitem__)
    position, span, tolerance = _in_floats(measurements, framework, order)
    lengths = (measurements.lengths[k] * FINE for k in left_out)
    shares = np.array([x / span for x in lengths if x < 2 * span])
    count = displaced(position, shares, tolerance, may_flip=False)
    if count and cuts(list(framework.graph.values())):  # which take long to find in a large graph
        return displaced(position, shares, tolerance, may_flip=True)
    return count


def _in_floats(measurements: Measurements, framework: Framework, order: Sequence[int]) -> tuple[Floats, int, float]:
    """Some ascending points as shares of their span; that span; and the share to which a sum of four is good."""
    origin = framework.positions[order[0]]
    span = max(framework.positions[order[-1]] - origin, 1)
    tolerance = min((8 * framework.typical_noise // _sigmas_spared(measurements) + 1) * FINE // 2, span)
    position = np.array([(framework.positions[vertex] - origin) / span for vertex in order])
    return position, span, max(tolerance / span, 2.0**-_FLOAT_BITS)


def _left_out(measurements: Measurements, framework: Framework) -> list[int]:
    """Up to a thousand of the lengths that an answer does not explain."""
    if len(framework.graph) == len(measurements):
        return []
    return [k for k in range(0, len(measurements), 1 + len(measurements) // 1000) if k not in framework.graph]


def hubs(framework: Framework) -> list[int]:
    """The few points that others hang on.

    They are all the neighbours of three points alike, or have over one and a half times the mean number of lengths.
    Where the hubs are two doublets, a point that hangs on all four may be a doublet that hangs on one of each.
    """
    degree = Counter(chain.from_iterable(framework.graph.values()))
    busiest = [v for v, count in degree.most_common(_MOST_HUBS) if count * len(degree) > 3 * len(framework.graph)]
    if len(busiest) >= _FEWEST_SHARED or max(degree.values()) < _FEWEST_SHARED:
        return busiest
    around = adjacency(list(framework.graph.values())).values()
    alike = Counter(frozenset(x) for x in around if _FEWEST_SHARED <= len(x) <= _MOST_HUBS)
    return next((sorted(shared.union(busiest)) for shared, count in alike.most_common(1) if count > 2), busiest)


def lengths_rank(measurements: Measurements, sample: Sequence[int]) -> Rank:
    """The rank of a few of the lengths."""
    error = max((measurements.noise[k] for k in sample), default=0) // _sigmas_spared(measurements)
    return rank_of([measurements.lengths[k] for k in sample], error)


def _sigmas_spared(measurements: Measurements) -> int:
    """The bound on a Gaussian error is about four times as far out as a hard bound would be."""
    return 4 if measurements.statistical else 1


def _unrelated(measurements: Measurements, framework: Framework) -> list[int]:
    """A few precise lengths that the answer does not relate: some of a forest, and then some that it leaves out."""
    lengths, noise, graph = measurements.lengths, measurements.noise, framework.graph
    roughest, tree, sample = 2 * framework.typical_noise, dict[int, int](), list[int]()

    def root(vertex: int) -> int:
        return root(tree[vertex]) if vertex in tree else vertex

    explained = _spaced(list(graph), 8 * SAMPLE)
    left_out = _left_out(measurements, framework)
    for k in [*(k for start in range(8) for k in explained[start::8]), *_spaced(left_out, 2 * SAMPLE)]:
        if noise[k] > roughest or any(abs(lengths[k] - lengths[j]) <= noise[k] + noise[j] for j in sample):
            continue
        if k in graph:
            u, v = map(root, graph[k])
            if u == v:
                continue
            tree[u] = v
        sample.append(k)
        if len(sample) == SAMPLE:
            break
    return sample


def _spaced(items: Sequence[Item], most: int) -> Sequence[Item]:
    """Evenly spaced ones of `items`, if there are more than `most`."""
    return items if len(items) <= most else [items[i * len(items) // most] for i in range(most)]
