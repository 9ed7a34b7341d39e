"""The labeled problem, where the user's graph is the premise of an exhaustive search.

A blunder breaks that premise, and in a small part of the graph nothing would show it. So the result says which parts
the data confirm. Where the search is no proof, it keeps only those.
"""

from dataclasses import replace

from lengthwise._chance.evidence import CONVINCING
from lengthwise._data.display import counted
from lengthwise._data.errors import Refusal
from lengthwise._data.proposal import Proposal
from lengthwise._geometry.connectivity import adjacency, block_graphs
from lengthwise._geometry.layout import FINE, Graph
from lengthwise._judge.answer import Answer
from lengthwise._judge.balance import Balance, by_evidence, too_few_bits
from lengthwise._judge.ears import weak_ears
from lengthwise._judge.exhaustion import BY_EXHAUSTION, search_is_proof
from lengthwise._judge.report import named
from lengthwise._judge.rings import rims
from lengthwise._judge.weighing import Weighing


class KnownGraph(Balance):
    """A balance of bits for each block, which an exhaustive search may stand in for."""

    def laid_out(self, proposal: Proposal) -> list[Answer]:
        pairs = zip(proposal.edges, self.measurements.graph or (), strict=True)
        if any(edge and edge not in (ends, ends[::-1]) for edge, ends in pairs):
            raise Refusal("No such structure: the answer does not have the given graph.")
        return super().laid_out(proposal)

    def completed(self, answers: list[Answer]) -> list[Answer]:
        return answers

    def certain_part(self, answer: Answer) -> Answer | None:
        return None

    def rivals(self, answer: Answer) -> list[Answer]:
        return []

    def beyond_chance(self, answer: Answer) -> list[Answer]:
        measurements, graph = self.measurements, answer.framework.graph
        weighing = Weighing(measurements, answer)
        weak = self._unconfirmed(weighing)
        if not (search_is_proof(measurements, answer) and self._is_whole(answer)):
            if len(weak) == len(graph):
                raise Refusal(too_few_bits(min(weighing.evidence, CONVINCING - 1)))
            if weak:
                return self.parts(answer, graph, weak)
            answer = answer.remarking(self._blunders(answer))
            return [replace(answer, evidence=weighing.evidence, proof=by_evidence(weighing.evidence))]
        proof = BY_EXHAUSTION
        if len(weak) == len(graph):
            proof += ", provided that the graph is right, which so few bits cannot confirm"
        elif weak:
            confirmed = {vertex for k, edge in graph.items() if k not in weak for vertex in edge}
            loose = [measurements.labels[v] for v in sorted(answer.framework.positions.keys() - confirmed)]
            answer = answer.remarking(
                f"the data confirm all but {counted(len(weak), 'length')}, given as `unconfirmed`, where a blunder "
                f"would not show" + f" ({named(loose)})" * bool(loose)
            )
        return [replace(answer, evidence=weighing.evidence, proof=proof, unconfirmed=sorted(weak))]

    def _blunders(self, answer: Answer) -> str:
        """A clause that names the lengths whose two points are placed, but at another distance; the worst first."""
        measurements, positions = self.measurements, answer.framework.positions
        misses = {
            k: abs(abs(positions[u] - positions[v]) - measurements.lengths[k] * FINE)
            for k, (u, v) in enumerate(measurements.graph or ())
            if k not in answer.framework.graph and u in positions and v in positions
        }
        worst = sorted(misses, key=lambda k: -misses[k] // max(measurements.noise[k], 1))
        numbers = named([measurements.rows[k] + 1 for k in worst])
        return f"the fit leaves out {counted(len(worst), 'likely blunder')} (length {numbers})" * bool(worst)

    def _is_whole(self, answer: Answer) -> bool:
        """Whether the judge has dropped none of the lengths that the search gave to these points."""
        positions = answer.framework.positions
        inside = (k for k, edge in enumerate(answer.proposal.edges) if edge and positions.keys() >= set(edge))
        return answer.framework.graph.keys() >= set(inside)

    def _unconfirmed(self, weighing: Weighing) -> set[int]:
        """The lengths of the blocks, ears and rings that do not pay for themselves."""
        graph, weak = weighing.answer.framework.graph, weak_ears(weighing)
        weak |= _weak_rings(weighing, {k: edge for k, edge in weighing.distinct.items() if k not in weak})
        dropped = [set(edge) for k, edge in enumerate(self.measurements.graph or ()) if k not in graph]
        confirmed: set[frozenset[int]] = set()
        for block in block_graphs({k: edge for k, edge in weighing.distinct.items() if k not in weak}):
            inside = {vertex for edge in block.values() for vertex in edge}
            if weighing.of(block, sum(ends <= inside for ends in dropped)) >= CONVINCING:
                confirmed.update(map(frozenset, block.values()))
        return {k for k, edge in graph.items() if frozenset(edge) not in confirmed}


def _weak_rings(weighing: Weighing, graph: Graph) -> set[int]:
    """The lengths at one point of each ring that could have closed by chance. Like an ear, it has a sign to a piece."""
    weak = set[int]()
    for block in block_graphs(graph):
        rows, edges = list(block), list(block.values())
        at = {v: [rows[i] for i in around.values()] for v, around in adjacency(edges).items()}
        for rim in rims(edges):
            if not weighing.pays([at[vertex][0] for vertex in rim], 0, 0):
                weak.update(at[min(rim, key=lambda vertex: (len(at[vertex]), vertex))])
    return weak
