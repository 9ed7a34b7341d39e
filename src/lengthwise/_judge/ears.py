"""Ears that chance could have closed. A strong core can pay for a false ear in the balance, so each pays for itself.

An ear is a path whose inner points have no other lengths. A single length is an ear too, and is called a chord.
A detour is an ear whose ends are joined. It only measures that length again, and says nothing about where it lies.
"""

import math
from collections import Counter
from collections.abc import Sequence
from functools import cache

import numpy as np

from lengthwise._chance.counting import log2_choose, log2_factorial
from lengthwise._data.measurements import Edge
from lengthwise._geometry.connectivity import adjacency, block_graphs, cut_pairs, series_paths
from lengthwise._geometry.layout import Graph
from lengthwise._judge.weighing import MARGIN, Weighing

_FEW_DROPPED = 2  # lengths; if the judge has dropped more, it was chance that placed them all
_STIFF = 4  # neighbours of a point that stays in place without any one of them
_WORK = 60_000  # lengths, summed over the graphs that are tried with a part left out: about a quarter of a second


def weak_ears(weighing: Weighing) -> set[int]:
    """The lengths of the ears that a search among the unexplained lengths could have found by accident.

    A true detour can grow on a false ear and hide it, so the ears beneath the detours are tried too.
    """
    graph, rest = weighing.answer.framework.graph, weighing.distinct
    spare = len(weighing.measurements) - len(graph)
    least = (weighing.earned + np.minimum(weighing.window - weighing.typical_window, 0))[list(rest)].min()
    if least - math.log2(len(rest) + 1) >= weighing.size * math.log2(2 * spare + 2) + weighing.any_pair + MARGIN + 2:
        return set()  # even an ear through every point would pay
    for _ in range(1 + _WORK // len(rest)):
        if weak := _unpaid(weighing, rest, spare):
            return {k for k, edge in graph.items() if frozenset(edge) in weak}
        before, rest = rest, _without_detours(rest)
        if len(rest) == len(before):
            break
    return set()


def weak_fringe(weighing: Weighing) -> set[int]:
    """The lengths outside the 3-core, if they neither pay as a set of ears nor add to the evidence.

    Chance ears on chance ears can use up every stray, and then the outermost seems to have had none to choose from.
    """
    graph, neighbours = weighing.answer.framework.graph, adjacency(list(weighing.distinct.values()))
    fringe = [vertex for vertex, around in neighbours.items() if len(around) < 3]
    for vertex in fringe:
        for other in neighbours.pop(vertex):
            del neighbours[other][vertex]
            fringe += [other] * (len(neighbours[other]) == 2)
    if not fringe or not neighbours:
        return set()
    inside = {k: edge for k, edge in weighing.distinct.items() if neighbours.keys() >= {*edge}}
    count, spare = len(weighing.distinct) - len(inside), len(weighing.measurements) - len(graph)
    ears = count - len(fringe)
    naming = log2_choose(spare + count, count) + count * (1 + math.log2(ears)) - log2_factorial(ears)
    if ears * (weighing.typical_closing - 2 * math.log2(weighing.size)) >= naming + MARGIN:
        return set()
    core = max(block_graphs(inside), key=len)
    if weighing.of(core, spare + len(weighing.distinct) - len(core)) <= weighing.evidence:
        return set()
    return {k for k, edge in graph.items() if not neighbours.keys() >= {*edge}}


def _without_detours(graph: Graph) -> dict[int, Edge]:
    """Two cycles always stay, so that each can be tried as an ear on the other."""
    edges = list(graph.values())
    neighbours = adjacency(edges)
    paths = ((path, _ends(edges, path)) for path in series_paths(edges) if len(path) > 1)
    detours = [path for path, (u, v) in paths if v in neighbours[u]][: max(len(edges) - len(neighbours) - 1, 0)]
    peeled = {i for path in detours for i in path}
    return {k: edge for i, (k, edge) in enumerate(graph.items()) if i not in peeled}


def _ends(edges: Sequence[Edge], path: Sequence[int]) -> Sequence[int]:
    return [v for v, count in Counter(v for i in path for v in edges[i]).items() if count == 1] or edges[path[0]]


def _unpaid(weighing: Weighing, graph: Graph, spare: int) -> set[frozenset[int]]:
    """The pairs along the ears of `graph` that do not pay.

    Ends that have a neighbour in common are cheaper to name. If the method placed every length, an ear is seldom made
    of strays. And a chord that holds no point in place need only be right as a rule, since a false one moves nothing.
    """
    edges, indices, labeled = list(graph.values()), list(graph), weighing.measurements.graph is not None
    neighbours, as_a_rule = adjacency(edges), math.log2(len(edges))
    free = spare + len(weighing.distinct) - len(graph)  # an ear that spans far may have taken any length peeled off
    all_placed = not spare or (spare <= _FEW_DROPPED and None not in weighing.answer.proposal.edges)

    @cache
    def near_pairs(joined: bool) -> float:
        """Bits, like `any_pair`, for the pairs that are joined, or else for those that only share a neighbour."""
        reached = ({w for v in around for w in neighbours[v]} - around.keys() for around in neighbours.values())
        return math.log2(len(edges) if joined else 1 + sum(len(near) - 1 for near in reached) / 2)

    holding, loose = set[frozenset[int]](), set[frozenset[int]]()
    for path in series_paths(edges):
        ear = [indices[i] for i in path]
        if len(ear) == len(edges) or (labeled and len(ear) == 1) or weighing.pays(ear, free, weighing.any_pair + 2):
            continue  # a known edge between placed points is not searched for
        u, v = _ends(edges, path)
        places, joined = weighing.any_pair, len(ear) > 1 and v in neighbours[u]
        if joined or (len(ear) != 2 and neighbours[u].keys() & neighbours[v].keys()):
            places = min(places, near_pairs(joined))
        flips = sum(len(neighbours[end]) < _STIFF for end in (u, v))
        places += flips - as_a_rule * all_placed
        if not weighing.pays(ear, spare if joined or len(ear) == 1 else free, places):
            holds = len(ear) > 1 or flips or not weighing.pays(ear, spare, places - as_a_rule)
            (holding if holds else loose).update(frozenset(edges[i]) for i in path)
    return holding or (loose if not loose or cut_pairs(edges) else _settling_a_flip(edges, loose))


def _settling_a_flip(edges: Sequence[Edge], chords: set[frozenset[int]]) -> set[frozenset[int]]:
    """Those chords of a 3-connected graph without which a whole region could turn over, so that they do hold points.

    In a large graph only some are tried, first those whose ends have the fewest neighbours in common.
    """
    neighbours = adjacency(edges)
    tried = sorted((len(neighbours[u].keys() & neighbours[v].keys()), u, v) for u, v in map(sorted, chords))
    return {
        frozenset(ends)
        for _, *ends in tried[: _WORK // len(edges)]
        if cut_pairs([edge for edge in edges if {*edge} != {*ends}])
    }
