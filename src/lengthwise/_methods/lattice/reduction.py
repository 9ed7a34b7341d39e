"""One reduction in hardware floats, from the leading bits of the lengths down to the noise.

This is gradual feeding, after van Hoeij and Novocin (2010): the basis is reduced after every few bits, so that its
entries stay small enough for doubles however long the lengths are.
"""

import math
from itertools import compress

from lengthwise._methods.lattice.basis import Basis
from lengthwise._methods.lattice.estimates import LIFT, SLOPE, longest_cycle
from lengthwise._methods.lattice.kernels import bkz, lll, qr, residuals
from lengthwise._methods.lattice.relations import Relations
from lengthwise._methods.lattice.sweep import Effort
from lengthwise._runtime.budget import Budget
from lengthwise._runtime.compiled import prepare

WARM_UP = qr.warm_up, residuals.warm_up, lll.warm_up  # of the kernels that every reduction uses

_PRECISION = 36  # bits of a double that the longest vector and the new bits may share; size reduction needs the rest
_LEAST_STEP = 3  # bits a round
_FIRST = 32  # lengths that are active from the start, enough to spread the first bits over; and the most let in at once
_TAIL = 8  # the last vectors, whose mean Gram–Schmidt norm decides whether more lengths are let in
_BATCH = 4  # lengths let in together; each admission costs a few sweeps
_PROGRESS = 0.01  # the share by which a sweep must flatten the profile to count as progress
_STALL = 3  # sweeps without progress, after which an effort has given what it can


class Reduction:
    """Feeds one basis its bits, and hands the short vectors to `relations`.

    Once the basis has `room` dimensions it admits no more lengths, and further bits lift its whole profile.

    Attributes
    ----------
    finished
        Whether it is certain that no relation is left to find.
    """

    def __init__(self, basis: Basis, relations: Relations, budget: Budget, room: int | None = None) -> None:
        self.finished = False
        self._basis, self._relations, self._budget = basis, relations, budget
        self._room = room or len(basis.lengths)
        self._height = 0.0  # log₂ of the last Gram–Schmidt norms, over the weight of the next length
        basis.admit(_FIRST - basis.dimension)

    @property
    def over(self) -> bool:
        """Whether the search is finished, or the basis is full and lifted high enough to give good phases."""
        return self.finished or (self._basis.dimension >= self._room and self._height >= LIFT)

    def feed(self, step: int, effort: Effort) -> None:
        """Take in up to `step` bits a round, until they run out."""
        basis = self._basis
        bits = step if basis.profile else 3 * step // 2  # a basis of unit vectors has precision to spare
        while basis.shift > basis.lattice.floor and not self.over:
            basis.feed(bits, effort)
            self._round(effort)
            bits = min(step, max(_PRECISION - math.ceil(max([0, *basis.profile])), _LEAST_STEP))

    def polish(self, effort: Effort) -> None:
        """Reduce with no more bits, until the profile stops flattening."""
        basis, best, stalled = self._basis, math.inf, 0
        while stalled < _STALL and not self.over:
            shape = basis.settled, basis.size
            self._round(effort)
            if shape != (basis.settled, basis.size):
                best = math.inf
            free = basis.profile[basis.settled :]
            tilt = max(sum(x * (1 - 2 * i / max(len(free) - 1, 1)) for i, x in enumerate(free)), 1.0)
            stalled = 0 if tilt < (1 - _PROGRESS) * best else stalled + 1
            best = min(best, tilt)

    def _round(self, effort: Effort) -> None:
        """Size-reduce, take out the relations that show, sweep, and admit as many lengths as the bits have room for."""
        basis, relations = self._basis, self._relations
        self._report()
        if len(basis.deferred) and not len(basis.waiting) and basis.dimension < self._room:
            basis.recall()
        basis.size_reduce()
        if candidates := basis.candidates():
            trusted = relations.offer(candidates.values())
            if relations.whole:
                self.finished = True
                return
            basis.settle(list(compress(candidates, trusted)))
        if effort.depth > 1:
            prepare(bkz.warm_up if effort.block else lll.warm_up_insertions, self._budget)
        basis.sweep(effort)
        basis.shed()
        if len(basis.waiting) or len(basis.deferred):
            self._admit(effort.headroom)
        else:
            self.finished = self._excludes_cycles()

    def _admit(self, headroom: float) -> None:
        """Each new length takes the profile a step further down its slope, which must end `headroom` above zero."""
        basis = self._basis
        tail, upcoming = (
            basis.profile[basis.settled :][-_TAIL:],
            basis.waiting if len(basis.waiting) else basis.deferred,
        )
        self._height = sum(tail) / len(tail) - math.log2(basis.weights[upcoming[-1]]) if tail else 1.0
        wanted = _BATCH * math.ceil((self._height - headroom) / SLOPE / _BATCH)
        if (count := min(wanted, _FIRST, self._room - basis.dimension)) > 0:
            basis.admit(count)
            self._height = 0.0

    def _excludes_cycles(self) -> bool:
        """No vector is shorter than the least Gram–Schmidt norm, and a cycle uses each length at most once."""
        basis = self._basis
        if len(basis.profile) < basis.size:  # some were admitted after the sweep
            return False
        shortest = min(basis.profile[basis.settled :], default=math.inf)
        return shortest > basis.heaviest() + longest_cycle(len(basis.active))

    def _report(self) -> None:
        basis, budget = self._basis, self._budget
        budget.check()
        if budget.progress:  # the rank takes an elimination, which is otherwise put off
            fed = basis.lattice.top - max(basis.shift, 0)
            budget.report(f"{self._relations.rank} cycles; {fed} bits fed into {basis.dimension} dimensions")
