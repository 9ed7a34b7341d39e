"""What can be reported of points whose differences recur.

Their lengths close sums that are no cycles of the true graph. The relations are real, so evidence does not tell, and
a whole region of an answer can lie one recurring difference away from the truth. What stays true is a part in which
no point can slide: one in which each is held many times over, or failing that a clique or a short cycle.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

from lengthwise._chance.rank import SAMPLE
from lengthwise._chance.regularity import Regular
from lengthwise._data.measurements import Edge, Measurements
from lengthwise._geometry.connectivity import adjacency, cut_pairs
from lengthwise._geometry.framework import fit
from lengthwise._geometry.layout import spanning_tree
from lengthwise._judge.answer import Answer
from lengthwise._judge.genericity import hubs, lengths_rank

Neighbours = dict[int, dict[int, int]]

FEWEST_UNFOLDED = 7  # points; a symmetric pattern can fold onto fewer, and leave no trace but equal lengths

_HELD = 4  # lengths that place a point; with three, one point in a hundred of a symmetric pattern is false
_POINTS_PER_COINCIDENCE = 20  # a few relations among many points, in a rigid answer, are no pattern
_NEARLY_ALL = 0.9  # of the lengths, which such an answer must explain, or else the pattern may lie in the rest
_MOST = 0.6  # of the lengths, each on a pair of its own, which a core must have to show the whole pattern
_MOST_RECURRENCES = 3  # a difference that recurs more often is a translation of the pattern
_SLIDING = 1 / 4  # and so is one whose points have this share of all the ends of lengths
_STARTS = 50  # vertices from which a clique or a short cycle is sought


def is_regular(measurements: Measurements, answer: Answer) -> bool:
    """Whether the relations among its points are a pattern, rather than a coincidence or two."""
    if not answer.relations:
        return False
    graph, few = answer.framework.graph, len(answer.framework.positions) // _POINTS_PER_COINCIDENCE
    joined = set(graph.values())  # lengths that share a pair may be further recurrences, rather than repeats
    if answer.relations == 1 and len(joined) == len(measurements):
        equal = any(joined.issuperset(group) for group in answer.recurring)  # two equal lengths, wherever they lie
        small = len(answer.framework.positions) < FEWEST_UNFOLDED
        return _can_slide(answer) and (small or not equal or bool(hubs(answer.framework)))
    if answer.relations > few or len(graph) < _NEARLY_ALL * len(measurements):
        return True
    return _can_slide(answer) or bool(cut_pairs(list(graph.values())))


def firm_part(measurements: Measurements, answer: Answer) -> Answer:
    """The part of a regular answer that no recurring difference can have displaced."""
    graph, size = answer.framework.graph, len(answer.framework.positions)
    uncontested, everything = adjacency(_uncontested(measurements, answer)), adjacency(list(graph.values()))

    def among(kept: set[int]) -> dict[int, Edge]:
        return {k: edge for k, edge in graph.items() if kept.issuperset(edge)}

    def is_generic(kept: set[int]) -> bool:
        forest = [k for _, k in spanning_tree(among(kept), measurements.noise).steps][:SAMPLE]
        return lengths_rank(measurements, forest).blocks == len(forest)

    cores = [] if _can_slide(answer) else [held_core(everything)]
    large = (core for core in cores if len(set(among(core).values())) >= _MOST * len(measurements))
    small = filter(is_generic, chain(_cliques(uncontested), _short_cycles(uncontested), _short_cycles(everything)))
    kept = next(chain(large, small), set())
    if not kept or not (framework := fit(measurements, among(kept))):
        raise Regular
    doubt = "the spacing is regular, so a length may belong to another pair of points that are as far apart"
    if len(kept) < size:
        doubt += f", and {size - len(kept):,} more points that share this evidence may be displaced and are withheld"
    return replace(answer, framework=framework, doubts=(*answer.doubts, doubt))


def _can_slide(answer: Answer) -> bool:
    """Whether one difference takes so much of the answer onto other points of it that a region could slide by it."""
    degree = Counter(vertex for edge in set(answer.framework.graph.values()) for vertex in edge)
    ends = (sum(degree[vertex] for vertex in {v for pair in group for v in pair}) for group in answer.recurring)
    most = max(map(len, answer.recurring), default=0)
    return most > _MOST_RECURRENCES or max(ends, default=0) > _SLIDING * degree.total()


def _uncontested(measurements: Measurements, answer: Answer) -> list[Edge]:
    """The pairs whose distance does not recur, and whose lengths equal none that lies elsewhere."""
    lengths, noise, graph = measurements.lengths, measurements.noise, answer.framework.graph
    contested = {pair for group in answer.recurring for pair in group}
    for k, edge in graph.items():
        for twin in {k - 1, k + 1}.intersection(range(max(k - 1, 0), min(k + 2, len(lengths)))):
            if abs(lengths[k] - lengths[twin]) <= noise[k] + noise[twin] and graph.get(twin) != edge:
                contested.add(edge)
    return sorted(set(graph.values()) - contested)


def held_core(neighbours: Neighbours) -> set[int]:
    """A large clique, and one by one each vertex that has `_HELD` neighbours among those before it."""
    clique = next(iter(_cliques(neighbours)), set())
    held, support = list(clique), Counter[int]()
    for vertex in held:
        fresh = neighbours[vertex].keys() - clique
        support.update(fresh)
        held += sorted(v for v in fresh if support[v] == _HELD)
    return set(held)


def _cliques(neighbours: Neighbours) -> list[set[int]]:
    """Cliques of three or more vertices, found greedily, the largest first."""
    cliques = []
    for start in _busiest(neighbours):
        clique, common = {start}, set(neighbours[start])
        while common:
            _, vertex = max((len(common & neighbours[v].keys()), v) for v in common)
            clique.add(vertex)
            common &= neighbours[vertex].keys()
        cliques += [clique] * (len(clique) > 2)
    return sorted(cliques, key=len, reverse=True)


def _short_cycles(neighbours: Neighbours) -> Iterator[set[int]]:
    """The vertices of some cycles, found by breadth-first search, the shortest first."""
    cycles = []
    for start in _busiest(neighbours):
        route, queue = {start: [start]}, [start]
        for u in queue:
            fresh = [v for v in neighbours[u] if v not in route[u][-2:]]
            if closing := [v for v in fresh if v in route]:
                shared = [a for a, b in zip(route[u], route[closing[0]], strict=False) if a == b]
                cycles.append({shared[-1], *set(route[u]).symmetric_difference(route[closing[0]])})
                break
            route.update((v, [*route[u], v]) for v in fresh)
            queue += fresh
    yield from sorted(cycles, key=len)


def _busiest(neighbours: Neighbours) -> list[int]:
    return sorted(neighbours, key=lambda vertex: -len(neighbours[vertex]))[:_STARTS]
