"""The third argument against chance: a false-discovery rate, for each point and each assignment.

The method's probabilities only say what to look at first. The judge fits the network again, works out the evidence
for its core, and lowers every probability that decoys belie. docs/methods/vote.md derives each step.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np

from lengthwise._chance.evidence import CONVINCING
from lengthwise._chance.lines import Lines, read_lines
from lengthwise._chance.network import Scheme, fitted_errors, network_evidence
from lengthwise._chance.regularity import Regular, regular_scheme
from lengthwise._data.discoveries import Discoveries
from lengthwise._data.display import counted
from lengthwise._data.errors import Refusal
from lengthwise._data.measurements import Measurements
from lengthwise._data.proposal import Proposal
from lengthwise._data.result import Reconstruction
from lengthwise._geometry.layout import FINE, Graph
from lengthwise._judge.answer import Answer
from lengthwise._judge.argument import Argument
from lengthwise._judge.discoveries import refit
from lengthwise._judge.discoveries.decoys import chance_points
from lengthwise._judge.discoveries.direction import upright
from lengthwise._judge.discoveries.selection import held, select
from lengthwise._judge.discoveries.small_networks import refuse_hidden_pattern, sure_core
from lengthwise._judge.fit import RESIDUAL_TOO_LARGE
from lengthwise._judge.report import by_row
from lengthwise._runtime.budget import Budget

_NOTHING_SURE = (
    "Too few bits: the lengths agree beyond chance, but no rigid set of points is sure enough; a higher "
    "false-discovery rate or more precise lengths would help."
)
_WRONG_FRAME = "The points that explain the lengths do not pass through the known points; check their values and unit."
_GUESSED_FRAME = (
    "the frame is a guess, since it passes through one known point in more than one way: that point is put at the "
    "lowest one found, so if it belongs elsewhere or was missed, all the others are off by one amount; three known "
    "points would settle it"
)
_WITHIN_LAST_PLACE = 0.95  # of the lines must fit to their last written place, or it is no bound on their errors


class DiscoveryRate(Argument):
    """For many lengths of modest precision, of which a small share may be wrongly assigned."""

    def __init__(self, measurements: Measurements, budget: Budget) -> None:
        super().__init__(measurements, budget)
        self.explained: dict[int, float] = {}  # the confidence in each length that one of the networks has claimed
        self.schemes: dict[int, Scheme] = {}  # all that was proposed, by the identity of the answer's proposal

    @cached_property
    def lines(self) -> Lines:
        """The list, as chance would make it."""
        return read_lines(self.measurements)

    def laid_out(self, proposal: Proposal) -> list[Answer]:
        """The part of a proposal that keeps the rate, fitted, and the right way up. The first network must have one."""
        first, claim = not self.schemes, _claim(proposal)
        graph = {k: edge for k, edge in enumerate(proposal.edges) if edge and k not in self.explained}
        self.explained |= {k: claim.edge_confidence[k] for k in graph}
        try:
            if not (graph := held(graph, claim.known, flips=True)):
                raise Refusal(_NOTHING_SURE)
            vertices, scheme = self._scheme(claim, graph)
            claim = _lowered(claim, graph, dict(zip(vertices, self._ceilings(claim, scheme), strict=True)))
            answer = self._selected(replace(proposal, discoveries=claim), graph, scheme, may_widen=first)
        except Refusal:
            if first:
                raise
            return []
        self.schemes[id(answer.proposal)] = scheme
        return [answer]

    def beyond_chance(self, answer: Answer) -> list[Answer]:
        scheme = self.schemes[id(answer.proposal)]
        if regular_scheme(scheme, self.lines):
            raise Regular
        bits = network_evidence(scheme, self.lines, most_earned=answer.free_bits)
        if bits < CONVINCING:
            raise Refusal(
                f"Too few bits: the lengths agree, but chance could explain that, since the evidence is {bits:,.0f} "
                f"bits and {CONVINCING} are needed; more precise lengths, or known points, would help."
            )
        refuse_hidden_pattern(self.measurements, self.lines, answer, scheme)
        if len(answer.framework.graph) == len(self.measurements) and _claim(answer.proposal).contested:
            answer = replace(answer, doubts=(*answer.doubts, "some lengths fit a second pair as well"))
        proof = f"at a false-discovery rate of {100 * self.measurements.false_discovery_rate:g}%"
        return [replace(answer, evidence=bits, proof=proof)]

    def certain_part(self, answer: Answer) -> Answer | None:
        """The core of a small network whose short cycles chance may have joined up."""
        graph, size = answer.framework.graph, len(answer.framework.positions)
        if len(core := sure_core(self.measurements, self.lines, answer)) == size:
            return None
        part = self._fitted(answer.proposal, {k: edge for k, edge in graph.items() if core.issuperset(edge)})
        remark = f"{counted(size - len(core), 'more point')} may hang on chance lines, so only the core is given"
        return replace(part, evidence=answer.evidence, proof=answer.proof).remarking(remark)

    def framed(self, answers: list[Answer]) -> list[Answer]:
        """Known points were part of the search, unless there is only one: that is taken for the lowest point."""
        known = self.measurements.known_points
        if not known or answers[0].known:
            return answers
        if len(known) > 1:
            raise Refusal(_WRONG_FRAME)
        framework = answers[0].framework
        lowest = min(framework.positions, key=framework.positions.__getitem__)
        moved = {v: x - framework.positions[lowest] + known[0] * FINE for v, x in framework.positions.items()}
        answer = replace(answers[0], framework=replace(framework, positions=moved), placed=True, fixed=[lowest])
        return [replace(answer, known={lowest: known[0]}).remarking(_GUESSED_FRAME)]

    def annotated(self, result: Reconstruction, answer: Answer, rank: Mapping[int, int]) -> Reconstruction:
        claim = _claim(answer.proposal)
        edges = ((k, float(claim.edge_confidence[k])) for k in answer.framework.graph)
        return replace(
            refit.with_known_points(self.measurements, result, answer, rank),
            point_confidences=tuple(float(claim.point_confidence[vertex]) for vertex in rank),
            edge_confidences=by_row(self.measurements, edges),
        )

    def _selected(self, proposal: Proposal, graph: Graph, scheme: Scheme, may_widen: bool) -> Answer:
        rows, bits = self.lines.index[scheme.line].tolist(), fitted_errors(scheme, self.lines)[0].tolist()
        graph, left_out = select(self.measurements, _claim(proposal), graph, dict(zip(rows, bits, strict=True)))
        if not graph:
            raise Refusal(_NOTHING_SURE)
        if may_widen and self.measurements.assumed:
            answer = refit.fitted(self.measurements, proposal, graph)
            if not answer or len(answer.framework.graph) < _WITHIN_LAST_PLACE * len(graph):
                self.measurements = refit.as_statistical(self.measurements)
        remark = f"{left_out} more points are left out, since the lengths do not tell where or which way up they lie"
        return self._fitted(proposal, graph).remarking(remark * (left_out > 1))

    def _fitted(self, proposal: Proposal, graph: Graph) -> Answer:
        if not (answer := refit.fitted(self.measurements, proposal, graph)):
            raise Refusal(RESIDUAL_TOO_LARGE)
        return answer if answer.known else upright(self.measurements, answer)

    def _scheme(self, claim: Discoveries, graph: Graph) -> tuple[list[int], Scheme]:
        """The vertices, and the judge's own fit of all their lines, whether or not each will be reported."""
        adjustment, unit = refit.Adjustment(self.measurements, claim), FINE * self.lines.unit
        positions = adjustment.robust(graph)[0]
        number, origin = {vertex: i for i, vertex in enumerate(positions)}, min(positions.values())
        position, given = np.array([(x - origin) / unit for x in positions.values()]), np.full(len(number), math.nan)
        given[[number[v] for v in adjustment.known]] = [(x * FINE - origin) / unit for x in adjustment.known.values()]
        rows = [(*map(number.get, graph[k]), line) for line, k in enumerate(self.lines.index.tolist()) if k in graph]
        if not rows:
            raise Refusal(_NOTHING_SURE)
        return list(number), Scheme(position, given, *np.array(rows, np.int64).T).simple()

    def _ceilings(self, claim: Discoveries, scheme: Scheme) -> list[float]:
        """The most confidence in each point that its decoys allow."""
        index = self.lines.index.tolist()
        scale = np.array([claim.scale.get(k, 1.0) for k in index])
        explained = np.array([self.explained.get(k, 0.0) for k in index])
        return [1 / (1 + x) for x in chance_points(scheme, self.lines, scale, claim.freedom, explained).tolist()]


def _claim(proposal: Proposal) -> Discoveries:
    assert proposal.discoveries
    return proposal.discoveries


def _lowered(claim: Discoveries, graph: Graph, ceiling: Mapping[int, float]) -> Discoveries:
    """`claim`, with no point surer than its ceiling, and no line surer than its points."""
    points = {v: min(claim.point_confidence[v], most) for v, most in ceiling.items()}
    edges = {k: min(claim.edge_confidence[k], points[u], points[v]) for k, (u, v) in graph.items()}
    return replace(claim, point_confidence=points, edge_confidence=edges)
