"""A proposal that has been laid out, with what the judge has found out about it so far."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from lengthwise._data.measurements import Edge
from lengthwise._data.proposal import Proposal
from lengthwise._geometry.framework import Framework


@dataclass(frozen=True)
class Answer:
    """Each question takes one, and hands it on with its findings or raises `Refusal`."""

    framework: Framework
    proposal: Proposal  # the one that it came from, with its claim

    placed: bool = False  # it lies in the frame that it is to be reported in
    known: Mapping[int, int] = field(default_factory=dict)  # vertex -> the value given for it, in ticks
    fixed: Sequence[int] = ()  # the vertices that were held at their known values in the fit

    scales: Sequence[float] | None = None  # for each length, its uncertainty in the fit over the stated one
    error_scale: float = 1.0  # by which the errors were understated on the whole; `scales` include it
    consistency: float = 1.0  # the chance of so large a χ², if the errors were right before they were scaled

    free_bits: float = math.inf  # the most that a length can earn, if the digits beyond are not free
    relations: int = 0  # among its points, beyond those that chance gives
    recurring: Sequence[Sequence[Edge]] = ()  # then, for each difference that recurs, its pairs of vertices
    contested: Sequence[tuple[int, Edge]] = ()  # its lengths that also fit a pair with none, each with that pair
    bent: tuple[Framework, ...] = ()  # other ways in which its rings may close
    opened: tuple[Framework, ...] = ()  # and for each ring whose closing cannot be decided, the answer with it open

    evidence: float = 0.0
    proof: str = ""  # a clause for the reason, on why chance is ruled out
    unconfirmed: Sequence[int] = ()  # lengths that fit, but in a part too small to rule out chance
    doubts: tuple[str, ...] = ()  # clauses for the reason, each of which keeps it from being `solved`
    remarks: tuple[str, ...] = ()  # other clauses

    def remarking(self, remark: str) -> "Answer":
        """With one more clause for the reason, unless that is empty or it has it already."""
        return self if not remark or remark in self.remarks else replace(self, remarks=(*self.remarks, remark))
