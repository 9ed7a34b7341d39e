"""Ears that chance could have closed. A strong core can pay for a false ear in the balance, so each pays for itself.

An ear is a chain of links between two points of its host, which is the rest of the graph. A link is one length, or a
block: true cycles can grow on the lengths of a false ear, and prove nothing about it. An ear of one length is a chord.
"""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import chain

import numpy as np

from lengthwise._chance.counting import log2_choose, log2_factorial
from lengthwise._data.measurements import Edge
from lengthwise._geometry.connectivity import adjacency, block_graphs, cut_pairs, new_flips
from lengthwise._geometry.polygons import Link, polygons
from lengthwise._judge.coincidences import misses_short_cycles
from lengthwise._judge.weighing import MARGIN, WORK, Weighing

_FEW_DROPPED = 2  # lengths; if the judge has dropped more, it was chance that placed them all
_STIFF = 3  # neighbours that keep a point from turning over between two of them


def weak_ears(weighing: Weighing) -> set[int]:
    """The lengths to take out, so as to open each ear that a search could have found by accident."""
    graph = weighing.distinct
    least = (weighing.earned + np.minimum(weighing.window - weighing.typical_window, 0))[list(graph)].min()
    longest = weighing.size * math.log2(2 * weighing.spare + 2) + 2 * math.log2(len(weighing.measurements))
    if least >= longest + weighing.any_pair + MARGIN:
        return set()  # even an ear through every point would pay
    weak = {frozenset(edge) for edge in _Ears(weighing).unpaid()}
    return {k for k, edge in weighing.answer.framework.graph.items() if frozenset(edge) in weak} if weak else set()


class _Ears:
    """What each ear of one answer costs: the choice of its links, their signs, and the place where it closes."""

    def __init__(self, weighing: Weighing) -> None:
        self.weighing, self.graph = weighing, weighing.distinct
        self.edges = list(self.graph.values())
        self.neighbours = adjacency(self.edges)
        self.as_a_rule = math.log2(len(self.edges))  # the bits between one false ear in a list, and one among ears
        self.work = WORK

    def unpaid(self) -> list[Edge]:
        """The pairs to cut. A chord that holds no point in place moves nothing, so need only be right as a rule."""
        weighing, holding, loose = self.weighing, list[Edge](), list[Edge]()
        labeled = weighing.measurements.graph is not None
        blocks = block_graphs(self.graph) if labeled else [self.graph]
        for host, *ear in chain.from_iterable(map(polygons, blocks)):
            if host.size == 1 or (labeled and len(ear) == 1):
                continue  # one cycle is weighed as a whole, and a known edge between placed points is not searched for
            lengths = [weighing.typical_length if link.direct is None else link.direct for link in ear]
            bare = ear[0].size == 1
            if (labeled or bare) and weighing.pays(lengths, weighing.spare, weighing.any_pair + 2):
                continue
            if labeled or not (self._bare_pays if bare else self._with_blocks_pays)(host, ear, lengths):
                (loose if self._is_loose(host, ear, lengths) else holding).extend(self._opening(ear))
        return holding or (loose if not loose or self._cut_pairs else self._settling_a_flip(loose))

    def _bare_pays(self, host: Link, ear: list[Link], lengths: list[int]) -> bool:
        return self.weighing.pays(lengths, self.weighing.spare, self._places(host, ear))

    def _with_blocks_pays(self, host: Link, ear: list[Link], lengths: list[int]) -> bool:
        """Its links may be any lengths outside the host; or any at all, if some seem to be missed where they belong."""
        weighing = self.weighing
        outside = weighing.spare + len(self.graph) - host.size
        places = self._places(host, ear) + self._flips(host)
        for link in ear:
            if link.direct is None:  # any two points of the block could have been its ends
                places += max(2 * math.log2(link.inner + 2) - 2 + self._flips(link) - math.log2(outside), 0)
        if host.direct is not None:  # one cycle of lengths, which any of them could host, in either direction
            places -= math.log2(2 * (len(ear) + 1))
        if weighing.pays(lengths, len(weighing.measurements) - len(ear), places):
            return True
        return weighing.pays(lengths, outside - len(ear), places) and not self._misses_cycles

    def _places(self, host: Link, ear: list[Link]) -> float:
        """The bits that name the ends of an ear, which are cheaper if they are joined or share a neighbour.

        If the method placed every length, an ear is seldom made of strays, and need only be right as a rule.
        """
        weighing, places = self.weighing, self.as_a_rule
        if host.direct is None:
            first, second = self._around(host, ear)
            places = self._near_pairs if first & second else math.inf
            places = min(places, weighing.any_pair) + (len(first) < _STIFF) + (len(second) < _STIFF)
        placed = not weighing.spare or (weighing.spare <= _FEW_DROPPED and None not in weighing.answer.proposal.edges)
        return min(places, weighing.any_pair + 2) - self.as_a_rule * placed

    def _is_loose(self, host: Link, ear: list[Link], lengths: list[int]) -> bool:
        """Whether this is a chord between stiff points, and right as a rule."""
        if len(ear) > 1 or ear[0].size > 1 or min(map(len, self._around(host, ear))) < _STIFF:
            return False
        return self.weighing.pays(lengths, self.weighing.spare, self._places(host, ear) - self.as_a_rule)

    def _around(self, host: Link, ear: list[Link]) -> list[set[int]]:
        """The neighbours that each end of an ear has in its host."""
        inside = {vertex for link in ear for edge in link.within(self.graph).values() for vertex in edge}
        return [self.neighbours[end].keys() - inside for end in host.ends]

    def _flips(self, link: Link) -> int:
        """Those that could bring the ends of a link to another distance, as far as there is time to count them."""
        if link.direct is not None or self.work < 0:
            return 0
        self.work -= link.size
        return sum(new_flips(list(x.values()), self._cut_pairs) for x in block_graphs(link.within(self.graph)))

    def _opening(self, ear: list[Link]) -> Iterable[Edge]:
        """The bare lengths of an ear, or else those at one end of its smallest block."""
        if ear[-1].size == 1:
            return (link.ends for link in ear if link.size == 1)
        edges = ear[-1].within(self.graph).values()
        return min(([edge for edge in edges if end in edge] for end in ear[-1].ends), key=len)

    def _settling_a_flip(self, chords: Sequence[Edge]) -> list[Edge]:
        """The chords of a 3-connected graph without which a whole region could turn over, so that they do hold points.

        In a large graph only some are tried, first those whose ends have the fewest neighbours in common.
        """
        near = self.neighbours
        tried = sorted(chords, key=lambda ends: (len(near[ends[0]].keys() & near[ends[1]].keys()), sorted(ends)))
        return [chord for chord in tried[: WORK // len(self.edges)] if cut_pairs([x for x in self.edges if x != chord])]

    @cached_property
    def _near_pairs(self) -> float:
        """Bits, like `any_pair`, for the pairs that are not joined but share a neighbour."""
        near = self.neighbours
        reached = ({w for v in around for w in near[v]} - around.keys() for around in near.values())
        return math.log2(1 + sum(len(far) - 1 for far in reached) / 2)

    @cached_property
    def _cut_pairs(self) -> set[Edge]:
        return set(cut_pairs(self.edges))

    @cached_property
    def _misses_cycles(self) -> bool:
        """A length that was taken from its true place leaves others there unexplained."""
        weighing, answer = self.weighing, self.weighing.answer
        found = {k: edge for k, edge in enumerate(answer.proposal.edges) if edge} | dict(answer.framework.graph)
        return len(found) < len(weighing.measurements) and misses_short_cycles(weighing.measurements, found)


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
    count, spare = len(weighing.distinct) - len(inside), weighing.spare
    ears = count - len(fringe)
    naming = log2_choose(spare + count, count) + count * (1 + math.log2(ears)) - log2_factorial(ears)
    if ears * (weighing.typical_closing - 2 * math.log2(weighing.size)) >= naming + MARGIN:
        return set()
    core = max(block_graphs(inside), key=len)
    if weighing.of(core, spare + len(weighing.distinct) - len(core)) <= weighing.evidence:
        return set()
    return {k for k, edge in graph.items() if not neighbours.keys() >= {*edge}}
