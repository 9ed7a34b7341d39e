"""The second argument against chance, exhaustive search: if the list holds every pair, the answer is among those found.

The premise is that the list is complete, which its count shows, or that it is within the user's allowances of being
so. The judge counts the faults for itself, and tries to refute the search with a `second_search`. The argument never
excuses a bad fit, nor errors that were only guessed, nor faults that the user did not allow: those need evidence.
"""

from dataclasses import replace
from typing import cast

import numpy as np

from lengthwise._chance.all_pairs import PairEvidence
from lengthwise._chance.evidence import CONVINCING
from lengthwise._data.display import counted
from lengthwise._data.errors import Refusal
from lengthwise._data.measurements import Measurements
from lengthwise._data.proposal import UNMATCHED, Assignment, Proposal
from lengthwise._geometry.layout import FINE
from lengthwise._geometry.pair_framework import PairFramework, fit_pairs
from lengthwise._geometry.pairs import Pairs, frames, is_connected, untold_faults, upright
from lengthwise._judge.answer import Answer
from lengthwise._judge.argument import Argument
from lengthwise._judge.balance import by_evidence
from lengthwise._judge.fit import RESIDUAL_TOO_LARGE, standard_scores
from lengthwise._judge.frame import pairs_in_known_frame
from lengthwise._judge.second_search import leaves_out_an_answer
from lengthwise._runtime.budget import Budget

BY_EXHAUSTION = "by exhaustive search"

_BELIEVABLE = 1e-3  # the least chance of so large a χ² that passes with no other evidence
_TWO_EXCUSES = 3 * CONVINCING  # bits, for faults and larger errors too: rivals were sought only under the stated ones
_FAULTS_AND_MISFIT = "Too few bits: a few points fit, but only with faults and with larger errors than those stated"
_NOT_COMPLETE = "No such structure: the graph is not complete, nor within the allowances of being so."
_MAY_BE_CHANCE = "unrelated numbers might fit as well, so this rests on the list holding every pair, or nearly"
_ROOM_FOR_A_POINT = "the allowance for missing lengths leaves room for a further point, which no length would reach"
_AS_A_RIVAL = "though that may be chance"
_NOT_ALL = "there may be answers that are not listed"


def search_is_proof(measurements: Measurements, answer: Answer) -> bool:
    """Whether an exhaustive search is enough. Under a guessed error a fit proves little, and a bad fit nothing."""
    return answer.proposal.exhaustive and _fits_as_stated(measurements, answer)


class Exhaustion(Argument):
    """For a complete or nearly complete graph, which stands or falls as a whole."""

    def __init__(self, measurements: Measurements, budget: Budget) -> None:
        super().__init__(measurements, budget)
        self.pairs = Pairs(measurements)
        self.evidence = PairEvidence(self.pairs)
        self._has_answer = False  # once one is trusted, any other that fits is a rival and needs no proof of its own
        self._is_refuted = False  # whether the search has left out an answer, though it says otherwise

    def laid_out(self, proposal: Proposal) -> list[Answer]:
        if not proposal.assignment or not self._premise_holds(proposal.assignment):
            raise Refusal(_NOT_COMPLETE)
        if not (framework := fit_pairs(self.pairs, proposal.assignment)):
            raise Refusal(RESIDUAL_TOO_LARGE)
        if proposal.exhaustive and not self._has_answer:
            listed = [x.assignment.points for x in (proposal, *proposal.alternatives) if x.assignment]
            self._is_refuted = leaves_out_an_answer(self.pairs, listed)
        if self._is_refuted:
            proposal = replace(proposal, exhaustive=False, searched=-1)
        return [Answer(framework, proposal)]

    def generic(self, answer: Answer) -> Answer:
        skeleton = cast(PairFramework, answer.framework).skeleton()
        found = super().generic(replace(answer, framework=skeleton)) if skeleton.graph else answer
        return replace(answer, free_bits=found.free_bits, relations=found.relations, recurring=found.recurring)

    def beyond_chance(self, answer: Answer) -> list[Answer]:
        measurements, assignment = self.measurements, cast(PairFramework, answer.framework).assignment
        misfit = float(np.sum(standard_scores(measurements, answer) ** 2)) if measurements.statistical else 0.0
        evidence = self.evidence.of(assignment, misfit, scale=answer.error_scale, free_bits=answer.free_bits)
        missing, strays = self.pairs.faults(assignment)
        untold = bool(missing or strays) and not measurements.vouched
        if untold and answer.relations:  # then lengths fit where they do not belong, and the evidence is no proof
            raise Refusal(f"No such structure: only regular points fit, and with faults; {self.pairs.advice()}.")
        if untold and answer.error_scale > 1 and evidence < _TWO_EXCUSES:
            raise Refusal(f"{_FAULTS_AND_MISFIT}; {self.pairs.advice()}.")
        listed = answer.proposal.exhaustive or missing + strays <= answer.proposal.searched
        if listed and not untold and _fits_as_stated(measurements, answer):
            answer = replace(answer, evidence=evidence, proof=BY_EXHAUSTION)
            if evidence < 0 and (missing or strays or not measurements.exact):
                answer = answer.remarking(_MAY_BE_CHANCE)
        elif evidence >= CONVINCING:
            answer = replace(answer, evidence=evidence, proof=by_evidence(evidence))
        elif measurements.vouched and (self._has_answer or not strays) and _fits_as_stated(measurements, answer):
            answer = replace(answer, evidence=evidence, proof=_AS_A_RIVAL)  # which is ambiguous, and claims no more
        else:
            raise Refusal(self._too_few_bits(answer, evidence))
        rests_on_search = measurements.vouched or answer.proof == BY_EXHAUSTION
        if self._is_refuted or (rests_on_search and not answer.proposal.exhaustive):
            answer = replace(answer, doubts=(*answer.doubts, _NOT_ALL))
        size = len(assignment.points)
        if measurements.missing - missing >= self.pairs.count(size + 1) - self.pairs.count(size):
            answer = replace(answer, doubts=(*answer.doubts, _ROOM_FOR_A_POINT))
        self._has_answer = True
        return [answer]

    def framed(self, answers: list[Answer]) -> list[Answer]:
        if self.measurements.known_points:
            return pairs_in_known_frame(self.measurements, answers)
        return [replace(x, framework=self._upright(cast(PairFramework, x.framework)), placed=True) for x in answers]

    def _too_few_bits(self, answer: Answer, evidence: float) -> str:
        assignment = cast(PairFramework, answer.framework).assignment
        faults, advice = sum(self.pairs.faults(assignment)), "more precise lengths would help"
        if faults and not self.measurements.vouched:
            advice = self.pairs.advice()
        elif self.measurements.vouched and not answer.proposal.exhaustive:
            advice = "the search was cut short, so smaller allowances or more precise lengths would help"
        fit = f"fit with {counted(faults, 'fault')}" if faults else "fit"
        return (
            f"Too few bits: {len(assignment.points):,} points {fit}, but "
            f"that may be chance, since the evidence is {evidence:,.0f} of the {CONVINCING} bits needed; {advice}."
        )

    def _upright(self, framework: PairFramework) -> PairFramework:
        """Reflect and rotate by the documented rule, so that the first point is 0."""
        around = self.measurements.circumference
        points = np.array(list(framework.positions.values()), object)
        if self.measurements.statistical and not around:  # energy levels crowd towards the top
            frame = max(frames(points, None), key=lambda frame: frame.points.sum())
        else:
            frame = upright(points, around and FINE * around)
        positions = dict(zip(frame.order.tolist(), frame.points.tolist(), strict=True))
        return replace(framework, positions=positions, reflected=frame.reflected)

    def _premise_holds(self, assignment: Assignment) -> bool:
        """Whether it lists each distance once, gives no length to two, and has no more faults than it may."""
        measurements, points = self.measurements, assignment.points
        size, (tails, heads) = len(points), (assignment.tails, assignment.heads)
        if len(tails) != self.pairs.count(size) or (points[1:] < points[:-1]).any() or (tails == heads).any():
            return False
        seen = np.zeros((size, size), bool)
        seen[tails, heads] = True
        if np.count_nonzero(seen if self.pairs.per_pair == 2 else seen | seen.T) != size * (size - 1):
            return False
        rows = assignment.matched[assignment.matched != UNMATCHED]
        if not len(rows) or not is_connected(assignment) or (not measurements.merged and np.bincount(rows).max() > 1):
            return False
        missing, strays = self.pairs.faults(assignment)
        if measurements.vouched:
            return missing <= measurements.missing and strays <= measurements.extra
        most_missing, most = untold_faults(size)
        return size > 2 and missing <= most_missing and missing + strays <= most


def _fits_as_stated(measurements: Measurements, answer: Answer) -> bool:
    return not measurements.assumed and answer.consistency >= _BELIEVABLE
