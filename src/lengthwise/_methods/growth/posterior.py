"""How probable it is that every relation of a piece is true, and which of them are sure.

The rivals of a piece are its subgraphs: some of its relations true, and the others chance. To give up one relation is
to delete a series class, a set of lengths that lie on the same cycles. Each class is known here by that set of cycles,
as a bit mask over a fundamental basis, so that no flip makes a difference.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

from lengthwise._data.measurements import Edge
from lengthwise._geometry.connectivity import adjacency
from lengthwise._methods.growth.prior import SURE

_BARRIER = 12.0  # log odds against a subgraph, beyond which no smaller one is tried: no search tries e¹² hypotheses
_SELECTION = 1.0  # log odds that each ear must spare to be sure, since the search picks the best of many false ones
_CROWDED = 0.3  # prior odds on a fourth edge at a vertex of a cubic graph, or on a cycle that hangs in a path

Classes = dict[int, tuple[int, ...]]  # the cycles through a series class -> its lengths


class Support(NamedTuple):
    """What an unconfirmed length owes to the ear that brought it."""

    rank: int  # of the piece with that ear; a class rests on its latest ear
    log_ratio: float  # the log likelihood ratio of that ear


class Posterior(NamedTuple):
    """The probability that a whole piece is true, and the lengths outside its sure part."""

    belief: float
    unconfirmed: dict[int, Support]


def weigh(
    edges: Mapping[int, Edge],
    inherited: Mapping[int, Support],
    ears: Mapping[frozenset[int], float],
    branching: float,
    m: int,
) -> Posterior:
    """The posterior of a piece that has just gained `ears`, each with its odds given the rest.

    The weakest class is deleted again and again, until only sure lengths are left or the loss is beyond all hope.
    """
    classes = series_classes(edges)
    rank = max(classes).bit_length()
    pool = max(m - len(edges) + len(inherited) + sum(map(len, ears)), 1)

    def prior_without(whole: Classes, cycles: int) -> float:
        return _log_prior(_without(whole, cycles), branching, pool)

    support, prior = dict(inherited), _log_prior(classes, branching, pool)
    class_of = {k: cycles for cycles, lengths in classes.items() for k in lengths}
    for lengths, odds in ears.items():
        if lengths <= class_of.keys():
            log_ratio = math.log(odds) - prior + prior_without(classes, class_of[min(lengths)])
            support.update(dict.fromkeys(lengths, Support(rank, log_ratio)))
    losses, rivals, states, total = [0.0], list[float](), [classes], 0.0
    while losses[-1] < _BARRIER + min(losses) + _SELECTION * len(rivals):
        costs = {
            cycles: prior - prior_without(classes, cycles) + max(support[k] for k in lengths).log_ratio
            for cycles, lengths in classes.items()
            if all(k in support for k in lengths)
        }
        # Classes that could each be deleted now are taken for independent, which counts all their subsets at once.
        either = [math.log1p(math.exp(min(-cost, 4 * _BARRIER))) for cost in costs.values()]
        rivals.append(sum(either) - losses[-1])
        total += math.exp(min(rivals[-1] - max(either, default=0), 4 * _BARRIER))  # those that keep the weakest
        if not costs:
            break
        weakest = min(costs, key=costs.__getitem__)
        classes = _without(classes, weakest)
        prior = _log_prior(classes, branching, pool)
        losses.append(losses[-1] + costs[weakest])
        states.append(classes)
    doubts = (max(x + _SELECTION * depth for depth, x in enumerate(rivals[n:])) + losses[n] for n in range(len(rivals)))
    sure = next((n for n, doubt in enumerate(doubts) if doubt < 1 / SURE), len(states) - 1)
    kept = {k for lengths in states[sure].values() for k in lengths}
    return Posterior(1 / total, {k: x for k, x in support.items() if k in edges and k not in kept})


def series_classes(graph: Mapping[int, Edge]) -> Classes:
    """The series classes of a 2-connected graph."""
    names, neighbours = list(graph), adjacency(list(graph.values()))
    reached = [next(iter(neighbours))]
    above: dict[int, int] = {}
    for u in reached:
        for v in neighbours[u]:
            if v not in above and v != reached[0]:
                above[v] = u
                reached.append(v)
    tree = {names[neighbours[v][u]] for v, u in above.items()}
    classes: Classes = {}
    leaving = dict.fromkeys(reached, 0)  # the cycles that leave the subtree of a vertex
    for n, k in enumerate(k for k in names if k not in tree):
        classes[1 << n] = (k,)
        for end in graph[k]:
            leaving[end] ^= 1 << n
    for v in reversed(reached[1:]):
        classes[leaving[v]] = (*classes.get(leaving[v], ()), names[neighbours[v][above[v]]])
        leaving[above[v]] ^= leaving[v]
    return classes


def _without(classes: Classes, deleted: int) -> Classes:
    """Delete a class, by a pivot on one of its cycles. Classes that only it kept apart become one."""
    pivot, rest = deleted & -deleted, Classes()
    for cycles, lengths in classes.items():
        if cycles := cycles ^ deleted if cycles & pivot else cycles:
            rest[cycles] = rest[cycles] + lengths if cycles in rest else lengths
    return rest


def _log_prior(classes: Classes, branching: float, pool: float) -> float:
    """The log probability that a random graph joins these lengths in this way, with any order in each class."""
    blocks: list[int] = []
    for cycles in classes:
        if not blocks or cycles & ~blocks[-1]:
            met = [block for block in blocks if block & cycles]
            blocks = [block for block in blocks if not block & cycles] + [cycles | sum(met)]
    rings = [len(classes[block]) for block in blocks if block.bit_count() == 1]
    edges, forks = sum(map(len, classes.values())), 2 * (sum(blocks).bit_count() - len(blocks))
    crowded = 3 * forks // 2 - (len(classes) - len(rings))  # the classes that a cubic graph would have had besides
    orders = sum(math.lgamma(len(lengths) + 1) for lengths in classes.values()) - sum(map(math.log, rings))
    return (
        orders
        + (edges - forks / 2) * math.log(branching)
        + forks * math.log(branching - 1)
        + crowded * math.log(max(branching - 2, _CROWDED) / (branching - 1))
        - (edges + forks / 2) * math.log(2 * pool)
    )
