"""What the points of an answer say about lengths that its method left out, or could have put elsewhere."""

import random
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice, pairwise

import numpy as np

from lengthwise._data.measurements import Edge, Measurements
from lengthwise._geometry.connectivity import blocks, cut_pairs, independent_flips
from lengthwise._geometry.framework import Framework, fit
from lengthwise._geometry.layout import FINE, Graph
from lengthwise._judge.weighing import Weighing

_SLACK = 4  # typical bounds by which a fitted distance may differ from the true one; each match is then refitted
_MOST_POINTS = 12_000  # all pairs of more points would take seconds to compare with the lengths
_CHUNK = 2**20  # distances sorted at a time
_MOST_CONTESTED = 1000  # lengths that fit a second pair; more are a pattern
_MOST_RIVALS = 16  # each costs a layout, and one is enough to make an answer ambiguous
_MOST_PAIRED = 1000  # lengths, whose million sums and differences are sorted in a tenth of a second
_ROUNDING = 2.0**-49  # of a sum of four floats below 1
_FEW_FLIPS = 3  # the margin that an ear must pay covers so many
_FEW_SPARE = 8  # flips are tried for the sake of this many left-over lengths, as two or four equal ones leave


def merge_coincident(measurements: Measurements, framework: Framework) -> Framework:
    """Make one point of any two that the errors cannot tell apart and that no length joins."""
    positions, graph = framework.positions, framework.graph
    reach = 2 * framework.typical_noise * FINE
    order = sorted(positions, key=positions.__getitem__)
    close = [(u, v) for u, v in pairwise(order) if positions[v] - positions[u] <= reach]
    if not close:
        return framework
    joined = set(graph.values())
    same: dict[int, int] = {}
    for u, v in close:
        if (u, v) not in joined and (v, u) not in joined:
            same[v] = same.get(u, u)
    merged = {k: (same.get(u, u), same.get(v, v)) for k, (u, v) in graph.items()}
    if not same or any(u == v for u, v in merged.values()):
        return framework
    return fit(measurements, merged) or framework


def attach(measurements: Measurements, framework: Framework, spare: list[int], weighing: Weighing) -> Framework:
    """Add the `spare` lengths that join two points beyond chance, or that repeat a placed length.

    A length that shares its pair moves too, if another pair of points is as far apart.
    """
    movable = sorted({*spare, *framework.graph.keys() - weighing.distinct.keys()})
    if not movable:
        return framework
    candidates = [framework, *framework.turned_over()] if len(movable) <= _FEW_SPARE else [framework]
    options = [(_on_free_pairs(measurements, candidate, movable, weighing), candidate) for candidate in candidates]
    moved, best = max(options, key=lambda option: len(option[0]))
    graph = {**best.graph, **moved}
    if moved and (flips := _flips_settled(best.graph, graph)) > _FEW_FLIPS:  # some flip or other was bound to fit
        places = weighing.any_pair + flips
        graph = {**best.graph, **{k: pair for k, pair in moved.items() if weighing.pays([k], len(movable), places)}}
    graph |= _repeats(measurements, graph, spare, weighing)
    return (graph != framework.graph and fit(measurements, graph)) or framework


def contested_lengths(measurements: Measurements, framework: Framework) -> list[tuple[int, Edge]]:
    """The lengths of an answer that also fit a pair of points that has none, each with that pair."""
    return list(islice(_free_pairs(measurements, framework, framework.graph), _MOST_CONTESTED))


def at_needless_points(graph: Graph, contested: Sequence[tuple[int, Edge]]) -> set[int]:
    """The lengths at each point that the others can do without, since all but one of them fit elsewhere as well."""
    if not (ends := Counter(chain.from_iterable(graph[k] for k in dict(contested)))):
        return set()
    degree = Counter(chain.from_iterable(graph.values()))
    needless = {vertex for vertex, count in ends.items() if count + 1 >= degree[vertex] > 2}
    return {k for k, edge in graph.items() if not needless.isdisjoint(edge)}


def rivals(
    measurements: Measurements, framework: Framework, contested: Sequence[tuple[int, Edge]]
) -> Iterator[Framework]:
    """The answers that differ by putting one `contested` length on its other pair."""
    for k, pair in contested[:_MOST_RIVALS]:
        graph = {**framework.graph, k: pair}
        if len(max(blocks(list(graph.values())), key=len, default=())) == len(graph) and (
            rival := fit(measurements, graph)
        ):
            yield rival


def misses_short_cycles(measurements: Measurements, graph: Graph, longest: int) -> bool:
    """Whether three lengths, or four if the `longest`, close a cycle that `graph` lacks. A long list is taken to.

    The graph's own cycles close on any other points too, which tells them apart.
    """
    if len(measurements) > _MOST_PAIRED:
        return True
    other = defaultdict[int, float](random.Random(0).random)
    rows = np.zeros((4, len(measurements) + 1))  # the lengths, their bounds, their rises on the other points, and a 1
    rows[:2, 1:] = [[x / measurements.lengths[-1] for x in xs] for xs in (measurements.lengths, measurements.noise)]
    rows[2, [k + 1 for k in graph]] = [other[v] - other[u] for u, v in graph.values()]
    rows[3, 1:] = 1
    short, long = (rows[:, i] for i in np.triu_indices(len(measurements) + 1, 1))
    sums = np.hstack([long + short, long + short * np.array([[-1], [1], [-1], [1]])])
    value, bound, rise, terms = sums[:, sums[0].argsort()]
    closed = (np.diff(value) <= bound[1:] + bound[:-1] + _ROUNDING) & (terms[1:] + terms[:-1] <= longest)
    return bool(np.any(closed & (np.abs(np.diff(rise)) > _ROUNDING)))


def _flips_settled(before: Graph, after: Graph) -> int:
    """About how many independent flips the added lengths rule out."""
    if pairs := set(cut_pairs(list(before.values()))):
        pairs.difference_update(cut_pairs(list(after.values())))
    return independent_flips(pairs)


def _on_free_pairs(
    measurements: Measurements, framework: Framework, spare: list[int], weighing: Weighing
) -> dict[int, Edge]:
    wanted = [k for k in spare if weighing.pays([k], len(spare), weighing.any_pair)]
    placed: dict[int, Edge] = {}
    taken = set()
    for k, pair in _free_pairs(measurements, framework, wanted):
        if k not in placed and pair not in taken:
            placed[k] = pair
            taken.add(pair)
    return placed


def _repeats(
    measurements: Measurements, graph: dict[int, Edge], spare: list[int], weighing: Weighing
) -> dict[int, Edge]:
    lengths, noise, order = measurements.lengths, measurements.noise, sorted(graph)
    return {
        k: graph[twin]
        for k in spare
        if k not in graph
        for twin in order[max(bisect_left(order, k) - 1, 0) : bisect_left(order, k) + 1]
        if abs(lengths[k] - lengths[twin]) <= noise[k] + noise[twin] and weighing.is_rare(k)
    }


def _free_pairs(measurements: Measurements, framework: Framework, wanted: Iterable[int]) -> Iterator[tuple[int, Edge]]:
    """Each `wanted` length with each pair of points, not yet joined, that is about that far apart."""
    positions, wanted = framework.positions, list(wanted)
    order = sorted(positions, key=positions.__getitem__)
    if not wanted or len(order) > _MOST_POINTS:
        return
    origin, span = positions[order[0]], positions[order[-1]] - positions[order[0]]
    shift = max(0, span.bit_length() - 61)
    points = np.array([(positions[v] - origin) >> shift for v in order])
    reach = {k: (measurements.noise[k] + _SLACK * framework.typical_noise) * FINE for k in wanted}
    lows = np.array([min(max(measurements.lengths[k] * FINE - reach[k], 0), span) >> shift for k in wanted]) - 1
    highs = np.array([min(measurements.lengths[k] * FINE + reach[k], span) >> shift for k in wanted]) + 2
    rank = {v: i for i, v in enumerate(order)}
    joined = np.sort([(rank[u], rank[v]) for u, v in framework.graph.values()])
    rows = max(1, _CHUNK // len(order))
    for first in range(0, len(order), rows):
        distances = points[first:] - points[first : first + rows, None]
        distances[np.tri(*distances.shape, dtype=np.bool_)] = -2
        here = joined[(first <= joined[:, 0]) & (joined[:, 0] < first + rows)] - first
        distances[here[:, 0], here[:, 1]] = -2
        ascending = np.sort(distances, axis=None)
        starts, stops = ascending.searchsorted(lows), ascending.searchsorted(highs)
        hits = np.flatnonzero(starts < stops).tolist()
        places = np.argsort(distances, axis=None) if hits else ascending
        for hit in hits:
            for place in places[starts[hit] : stops[hit]].tolist():
                i, j = divmod(place, distances.shape[1])
                k, u, v = wanted[hit], order[first + i], order[first + j]
                if abs(positions[v] - positions[u] - measurements.lengths[k] * FINE) <= reach[k]:
                    yield k, (u, v)
