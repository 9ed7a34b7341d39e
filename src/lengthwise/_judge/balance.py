"""The first argument against chance, a balance of bits: the whole pays for itself, and so does each of its parts."""

from dataclasses import replace

from lengthwise._chance.evidence import CONVINCING
from lengthwise._data.errors import Refusal
from lengthwise._data.proposal import Proposal
from lengthwise._geometry.layout import Graph
from lengthwise._judge.answer import Answer
from lengthwise._judge.argument import Argument
from lengthwise._judge.coincidences import at_needless_points, attach, contested_lengths, merge_coincident, rivals
from lengthwise._judge.ears import weak_ears, weak_fringe
from lengthwise._judge.fit import RESIDUAL_TOO_LARGE, fitted, pieces
from lengthwise._judge.genericity import check_genericity
from lengthwise._judge.regular_points import FEWEST_UNFOLDED, firm_part, is_regular
from lengthwise._judge.rings import with_missed_cycles
from lengthwise._judge.strips import weak_strip
from lengthwise._judge.weighing import Weighing

NO_CYCLES = "No such structure: no lengths close a cycle, and any list of numbers fits some tree."

_WEAK_PARTS = "Too few bits: cycles were found, but among so many unexplained lengths chance could explain them."
_MAY_BE_FOLDED = "equal lengths are taken for repeats, but more points in a regular pattern could give them too"
_LIKELY_FOLDED = (
    "No such structure can be trusted: a few points explain some of the lengths, but some of those are equal, as "
    "more points in a regular pattern would make them; if they are repeats, give each once."
)
_MOST_PIECES = 200  # that are laid out and weighed


class Balance(Argument):
    """For any graph, from any method. It assumes nothing but the model of chance."""

    def laid_out(self, proposal: Proposal) -> list[Answer]:
        parts = pieces(self.measurements, {k: edge for k, edge in enumerate(proposal.edges) if edge})
        if not parts:
            raise Refusal(NO_CYCLES)
        if not (frameworks := fitted(self.measurements, parts[:_MOST_PIECES])):
            raise Refusal(RESIDUAL_TOO_LARGE)
        return self.completed([Answer(framework, proposal) for framework in frameworks])

    def completed(self, answers: list[Answer]) -> list[Answer]:
        """The same pieces, the largest with its coincident points merged and with the other lengths that fit it."""
        measurements = self.measurements
        largest, *rest = sorted(answers, key=lambda answer: -len(answer.framework.graph))
        largest = replace(largest, framework=merge_coincident(measurements, largest.framework))
        if len(set(largest.framework.graph.values())) < len(measurements):
            used = {k for answer in answers for k in answer.framework.graph}
            weighing = Weighing(measurements, check_genericity(measurements, largest))
            spare = [k for k in range(len(measurements)) if k not in used]
            largest = replace(largest, framework=attach(measurements, largest.framework, spare, weighing))
        return [largest, *rest]

    def beyond_chance(self, answer: Answer) -> list[Answer]:
        weighing = Weighing(self.measurements, answer)
        if weighing.evidence < CONVINCING:
            raise Refusal(too_few_bits(weighing.evidence))
        graph = answer.framework.graph
        if weak := weak_ears(weighing) or weak_fringe(weighing) or weak_strip(weighing):
            return self.parts(answer, graph, weak)
        answer = replace(answer, evidence=weighing.evidence, proof=by_evidence(weighing.evidence))
        if len(weighing.distinct) < len(graph) and weighing.size < FEWEST_UNFOLDED:
            if len(graph) < len(self.measurements):
                raise Refusal(_LIKELY_FOLDED)
            answer = replace(answer, doubts=(*answer.doubts, _MAY_BE_FOLDED))
        closed = with_missed_cycles(self.measurements, answer)
        for opened in closed.opened:  # a wheel closes at no cost, so it must not hide an ear that fails to pay
            if weak := weak_ears(Weighing(self.measurements, replace(answer, framework=opened))):
                return self.parts(answer, opened.graph, weak)
        if closed.framework is answer.framework and not is_regular(self.measurements, closed):
            closed = replace(closed, contested=contested_lengths(self.measurements, closed.framework))
        if weak := at_needless_points(graph, closed.contested):
            return self.parts(answer, graph, weak)
        return [closed]

    def certain_part(self, answer: Answer) -> Answer | None:
        return firm_part(self.measurements, answer) if is_regular(self.measurements, answer) else None

    def rivals(self, answer: Answer) -> list[Answer]:
        frameworks = [*rivals(self.measurements, answer.framework, answer.contested), *answer.bent, *answer.opened]
        return [replace(answer, framework=framework, doubts=()) for framework in frameworks]

    def parts(self, answer: Answer, graph: Graph, weak: set[int]) -> list[Answer]:
        """What holds together of an answer's `graph` without the `weak` lengths."""
        rest = {k: edge for k, edge in graph.items() if k not in weak}
        if not (frameworks := fitted(self.measurements, pieces(self.measurements, rest))):
            raise Refusal(_WEAK_PARTS)
        return [
            replace(answer, framework=framework, scales=None, error_scale=1, consistency=1) for framework in frameworks
        ]


def by_evidence(evidence: float) -> str:
    """The clause that gives evidence as the proof."""
    return f"with {evidence:,.0f} bits of evidence against chance"


def too_few_bits(evidence: float) -> str:
    """The reason for refusing an answer that has so little evidence."""
    return (
        f"Too few bits: cycles were found, but chance could explain them, since the evidence is {evidence:,.0f} bits "
        f"and {CONVINCING} are needed; more precise lengths would help."
    )
