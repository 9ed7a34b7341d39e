"""A wheel is what a missed long cycle looks like.

Take k rigid pieces in a ring, each sharing two points with the next. Each can be turned over, so the ring bends in
2^k ways. The fan, in which all share one hub, closes whatever the lengths are, and is a wheel. Any other way closes
only if the steps along the rim, summed over the pieces that were turned, come to nothing. That is one more relation,
and the answer that has it has one point fewer. A method that finds only the pieces proposes the wheel either way.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from lengthwise._chance.rank import profile, reduced_relations
from lengthwise._data.measurements import Edge, Measurements
from lengthwise._geometry.connectivity import adjacency, block_graphs, component, cut_pairs
from lengthwise._geometry.framework import Framework, fit
from lengthwise._geometry.layout import FINE, Graph
from lengthwise._judge.answer import Answer

_FEWEST_PIECES = 4  # with fewer, a bend that closes only makes two points coincide
_HUBS = 4  # vertices that are tried, by degree: a hub has a share of every piece
_LONGEST_SEARCHED = 41  # pieces whose subset sums meet in the middle, in tables of a million
_LONGEST_REDUCED = 120  # pieces that LLL takes in about a second
_MOST_BENDS = 8  # that are laid out as alternatives
_SURE = 1e-3  # the chance of a closing bend below which it is the missed cycle
_NEAR = 4096  # tolerances over which near misses measure that chance
_WORD = 55  # bits kept of each step, so that their sums fit a machine word


@dataclass(frozen=True)
class Ring:
    """Piece i has the lengths between the rim's vertices i and i + 1, and theirs to the hub."""

    hub: int
    rim: list[int]
    pieces: list[list[int]]

    def bent(self, graph: Graph, turned: Sequence[bool]) -> dict[int, Edge]:
        """The graph with some pieces turned over, though not the first, and its two ends joined up again."""
        result, hub, near, before = dict(graph), self.hub, self.rim[0], False
        for i, (piece, is_turned) in enumerate(zip(self.pieces, turned, strict=True)):
            if is_turned != before:
                hub, near = near, hub
            names = {self.hub: hub, self.rim[i]: near, self.rim[(i + 1) % len(self.rim)]: -1 - i}
            for k in piece:
                u, v = (names.get(vertex, vertex) for vertex in graph[k])
                result[k] = (v, u) if is_turned else (u, v)
            near, before = -1 - i, is_turned
        joined = dict(zip((near, hub) if before else (hub, near), (self.hub, self.rim[0]), strict=True))
        names = {-1 - i: vertex for i, vertex in enumerate(self.rim[1:])} | joined
        return {k: (names.get(u, u), names.get(v, v)) for k, (u, v) in result.items()}


class Bends(NamedTuple):
    """The ways in which a ring closes, besides as a wheel."""

    frameworks: list[Framework]
    sure: bool = False  # chance would not have given the first
    complete: bool = True  # there is no other


def with_missed_cycles(measurements: Measurements, answer: Answer) -> Answer:
    """`answer` with each ring bent as its lengths show; or, where they do not decide, with the other possibilities."""
    for ring in rings(answer.framework.graph):
        graph, bends = answer.framework.graph, _bends(measurements, answer.framework, ring)
        if bends.sure:
            return Answer(bends.frameworks[0], answer.proposal)
        if not bends.complete:
            cut = {k for k in ring.pieces[0] if {*graph[k]} != {ring.hub, ring.rim[0]}}
            opened = max(block_graphs({k: edge for k, edge in graph.items() if k not in cut}), key=len)
            answer = replace(answer, opened=(*answer.opened, *filter(None, [fit(measurements, opened)])))
            doubt = (
                f"its ring of {len(ring.pieces):,} pieces might close in other ways than as a wheel, which so few bits "
                "cannot rule out, so the last alternative leaves the ring open"
            )
            answer = replace(answer, doubts=(*answer.doubts, doubt))
        answer = replace(answer, bent=(*answer.bent, *bends.frameworks))
    return answer


def rings(graph: Graph) -> Iterator[Ring]:
    """The rings of a 2-connected graph. Without its hub, any two vertices of a rim cut the graph."""
    degree = Counter(chain.from_iterable(set(graph.values())))
    usual = max(sorted(degree.values())[len(degree) // 4], _FEWEST_PIECES - 1)
    for hub in (vertex for vertex, count in degree.most_common(_HUBS) if count > usual):
        rest = {k: edge for k, edge in graph.items() if hub not in edge}
        for block in block_graphs(rest):
            for rim in rims(list(block.values())):
                if ring := _ring(graph, hub, rim):
                    yield ring


def rims(block: list[Edge]) -> Iterator[set[int]]:
    """The large sets of vertices of which every two are a cut pair or an edge. Two sets share at most two vertices."""
    pairs = cut_pairs(block)
    cutting, rims_at = adjacency(pairs), defaultdict[int, set[Edge]](set)
    partners = adjacency([*pairs, *(edge for edge in block if cutting.keys() >= {*edge})])
    for a, b in pairs:
        if rims_at[a].isdisjoint(rims_at[b]) and len(fresh := partners[a].keys() & partners[b].keys()) > 1:
            rim = {a, b, max(fresh, key=lambda v: len(fresh & cutting[v].keys()))}
            while fresh := {v for v in fresh - rim if len(rim & partners[v].keys()) > 2}:
                rim |= fresh
                fresh = {w for v in fresh for w in partners[v]}
            for vertex in rim:
                rims_at[vertex].add((a, b))
            if len(rim) >= _FEWEST_PIECES:
                yield rim


def _ring(graph: Graph, hub: int, rim: set[int]) -> Ring | None:
    """Share the lengths out among the pieces between the `rim`'s vertices, if they do form a ring around `hub`."""
    neighbours, feet = adjacency(list(graph.values())), dict[int, frozenset[int]]()
    for vertex in neighbours.keys() - rim - {hub}:
        if vertex not in feet:
            inside = component(neighbours, vertex, [hub, *rim])
            feet.update(dict.fromkeys(inside, frozenset(w for v in inside for w in neighbours[v] if w in rim)))
    between: defaultdict[frozenset[int], list[int]] = defaultdict(list)
    for k, (u, v) in graph.items():
        between[feet[u] if u in feet else feet[v] if v in feet else frozenset({u, v} - {hub})].append(k)
    around = adjacency([(min(ends), max(ends)) for ends in between if len(ends) == 2])
    if any(len(ends) not in (1, 2) for ends in between) or any(len(around.get(v, ())) != 2 for v in rim):
        return None
    order = [min(rim), min(around[min(rim)])]
    while len(order) <= len(rim):
        order.append(sum(around[order[-1]]) - order[-2])
    pieces = [between[frozenset((a, b))] + between[frozenset((a,))] for a, b in pairwise(order)]
    held = sum(any(hub in graph[k] for k in piece) for piece in pieces)
    return Ring(hub, order[:-1], pieces) if held >= _FEWEST_PIECES else None


def _bends(measurements: Measurements, framework: Framework, ring: Ring) -> Bends:
    """Try the zigzag, which costs no bits to name, and then every other way."""
    size, positions = len(ring.rim), framework.positions
    steps = [(positions[b] - positions[a]) // FINE for a, b in pairwise([*ring.rim, ring.rim[0]])][1:]
    errors = [2 * max(measurements.noise[k] for k in piece) for piece in ring.pieces]
    tolerance = sum(errors) // (math.isqrt(size) if measurements.statistical else 2)

    def closed(choices: Sequence[Sequence[bool]]) -> list[Framework]:
        graphs = (ring.bent(framework.graph, [False, *turned]) for turned in choices)
        proper = (graph for graph in graphs if all(u != v for u, v in graph.values()))
        return list(filter(None, (fit(measurements, graph) for graph in proper)))

    usual = sorted(map(abs, steps))[len(steps) // 2]
    zigzag = size % 2 == 0 and abs(sum(steps[::2])) <= tolerance and (tolerance + 1) * round(1 / _SURE) < usual * size
    if zigzag and (found := closed([[i % 2 == 0 for i in range(len(steps))]])):
        return Bends(found, sure=True)
    choices, chance = _by_halves(steps, tolerance) if size <= _LONGEST_SEARCHED else _by_lattice(steps, tolerance)
    found = closed(choices[:_MOST_BENDS])
    return Bends(found, bool(found) and chance < _SURE, len(choices) <= _MOST_BENDS and chance < math.inf)


def _by_halves(steps: list[int], tolerance: int) -> tuple[list[list[bool]], float]:
    """The subsets of `steps` that sum to nothing, by meet in the middle, and how many chance would give."""
    half, shift = len(steps) // 2, max(0, max(*map(abs, steps), tolerance * _NEAR).bit_length() - _WORD)
    left, right = np.zeros((2, 1), np.int64)
    for step in steps[:half]:
        left = np.concatenate([left, left - (step >> shift)])
    for step in steps[half:]:
        right = np.concatenate([right, right + (step >> shift)])
    reach = (tolerance >> shift) + (len(steps) if shift else 0)
    targets, sums = np.sort(left), np.sort(right)
    near = (sums.searchsorted(targets + _NEAR * (reach + 1)) - sums.searchsorted(targets - _NEAR * (reach + 1))).sum()
    hits = targets[sums.searchsorted(targets - reach) < sums.searchsorted(targets + reach, "right")]
    codes = {
        i | j << half
        for target in hits[: _MOST_BENDS + 2]
        for i in np.flatnonzero(left == target)[: _MOST_BENDS + 2].tolist()
        for j in np.flatnonzero(np.abs(right - target) <= reach)[: _MOST_BENDS + 2].tolist()
    }
    subsets = [[bool(code >> i & 1) for i in range(len(steps))] for code in sorted(codes - {0})]
    return subsets, (near - len(codes)) / _NEAR


def _by_lattice(steps: list[int], tolerance: int) -> tuple[list[list[bool]], float]:
    """The same for a long ring with ample bits. The chance is 0 if LLL proves that there is no other, or else ∞."""
    size, unit = len(steps), max(tolerance, 1)
    needed = math.ceil(size * (math.log2(size) / 2 + size / 25 + 2))  # LLL loses about 1/25 bit in each dimension
    spare = (max(map(abs, steps)) // unit).bit_length() - needed
    if size >= _LONGEST_REDUCED or spare < 0:
        return [], math.inf
    basis = reduced_relations([step * size // (unit << spare) for step in steps], weight=size) / size
    short = profile(basis) <= math.log2(size + 4) / 2  # a subset is no longer than this, with the error in its sum
    if not short.any():
        return [], 0
    first = basis[0, :-1]
    is_subset = not short[1:].any() and np.ptp(first) == 1 == np.abs(first).max()
    return ([(first != 0).tolist()], 0) if is_subset else ([], math.inf)
