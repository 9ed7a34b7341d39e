"""The ears that have been found but not yet tried, best first. Most are chance, and never come to the top."""

import heapq
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import count

from lengthwise._methods.growth.hypotheses import Hypothesis, merit
from lengthwise._methods.growth.piece import Ear, disjoint, lengths_of
from lengthwise._methods.growth.prior import NEGLIGIBLE, SURE, probability

_MOST_KEPT = 256  # candidates from one search of one piece
_MOST_AT_ONCE = 8  # ears that are added together to a piece that has to be weighed
_MOST_WEIGHED = 3000  # lengths in a piece that takes unsure ears; a larger one has sure ones if it has any
_STAKE = 6  # total belief of the hypotheses on a true ear by the time that they confirm it
_DEEPER = 0.2  # power of its belief that a hypothesis loses for each further unconfirmed ear
_STALE = 1.5  # factor by which a merit may have fallen before the queue is put in order again


@dataclass(frozen=True)
class Extension:
    """A hypothesis that has yet to be realized: a piece with some ears, or a seed alone. Each comes with its odds."""

    parent: Hypothesis | None
    ears: Mapping[Ear, float]

    @property
    def sure(self) -> bool:
        """Whether its ears are true if its parent is."""
        return min(self.ears.values()) >= SURE

    @property
    def belief(self) -> float:
        """About the probability that it is true."""
        return (self.parent.belief if self.parent else 1) * probability(min(self.ears.values()))

    @property
    def vertices(self) -> int:
        """About how many it would have."""
        before = len(self.parent.piece.vertices) if self.parent else 1
        return before + sum(max(len(ear.steps) - 1, 1) for ear in self.ears)


class Extensions:
    """A queue by merit."""

    def __init__(self) -> None:
        self._queue: list[tuple[float, int, Extension]] = []
        self._order = count()
        # The belief that has rested on each ear, and on each unconfirmed length, since the answer last improved.
        self._tried: defaultdict[frozenset[int], float] = defaultdict(float)
        self._staked: defaultdict[int, float] = defaultdict(float)

    def offer(self, parent: Hypothesis | None, ears: Mapping[Ear, float]) -> None:
        """Queue the parent with each ear by itself, and with all its sure ears at once."""
        ranked = sorted(ears, key=lambda ear: -ears[ear])
        groups = [[ear] for ear in ranked[:_MOST_KEPT]]
        if parent and len(sure := disjoint([ear for ear in ranked if ears[ear] >= SURE])) > 1:
            groups.append(sure if parent.sure else sure[:_MOST_AT_ONCE])
        for group in groups:
            extension = Extension(parent, {ear: ears[ear] for ear in group})
            if extension.belief >= NEGLIGIBLE and (extension.sure or not parent or len(parent.lengths) < _MOST_WEIGHED):
                heapq.heappush(self._queue, (-self.merit(extension), next(self._order), extension))

    def first(self) -> Extension | None:
        """The extension of the highest merit, which stays in the queue."""
        while self._queue:
            priority, _, extension = self._queue[0]
            if (current := self.merit(extension)) >= -priority / _STALE:
                return extension
            heapq.heapreplace(self._queue, (-current, next(self._order), extension))
        return None

    def pop(self) -> None:
        """Take the first out."""
        heapq.heappop(self._queue)

    def merit(self, extension: Extension) -> float:
        """Less if its ear has been tried on other pieces as likely, since those shared its searches."""
        parent, belief, odds = extension.parent, extension.belief, min(extension.ears.values())
        tried = self._tried.get(lengths_of(next(iter(extension.ears)).steps), 0.0)
        uses = 0 if extension.sure else tried / max(belief, NEGLIGIBLE**2)
        if parent and not tried:  # a new ear that stands out from chance may confirm the piece
            belief = max(belief, probability(parent.belief * odds))
        return merit((parent.novelty if parent else 1) * belief, extension.vertices) / (1 + uses) ** 2

    def novelty(self, hypothesis: Hypothesis) -> float:
        """Count a new hypothesis, and discount it by the others that rest on the same unconfirmed lengths.

        A few chance ears combine in very many ways, which stand or fall together. A true chain of ears soon comes
        near to certainty, so one that stays doubtful as it lengthens is worth less than its posterior says.
        """
        staked = sum(self._staked[k] for k in hypothesis.unconfirmed) / max(len(hypothesis.unconfirmed), 1)
        for k in hypothesis.unconfirmed:
            self._staked[k] += hypothesis.posterior
        depth = len({support.rank for support in hypothesis.unconfirmed.values()})
        crowded = 1 + staked * (1 - hypothesis.posterior) / _STAKE
        return float(hypothesis.posterior ** (_DEEPER * max(depth - 1, 0)) / crowded**2)

    def note_use(self, extension: Extension) -> None:
        """Count an extension that has been realized."""
        for ear in extension.ears:
            self._tried[lengths_of(ear.steps)] += extension.belief

    def forget_uses(self) -> None:
        """Give every ear a new chance."""
        self._staked.clear()
        self._tried.clear()
