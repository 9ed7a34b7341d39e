"""How long to go on without progress. It is measured in work, so that a run does not depend on the machine."""

from lengthwise._methods.growth.finder import Finder

_LEAST = 4e7  # sums, a quarter of a second, that count as the work before however quickly that was done
_FURTHER = 0.7  # work once growth has stalled, over the work before
_PER_LEFT_OVER = 4  # and more for each length that is left over, over those explained, as they may be another graph
_MEND_AFTER = 0.3  # work without progress, over the work before, until a stalled piece is taken apart
_BEAM_SHARE = 3  # the work of the beam over all other, since one search of the beam serves every small piece
_EARLY = 1 / 4  # of a search that counts before it is run; a new kind of seed is worth more than a broader beam
_STRIDE = 1.25  # factor on the rank of the largest piece, which is progress enough to begin afresh
_STEPS = 3  # promising searches that may come before the beam, for each such stride
_HEAD_START = 3e7  # sums that the other searches have first, which is all that an easy list takes


class Patience:
    """The work since the answer last improved, against the work before; and the beam's share of the work."""

    def __init__(self, finder: Finder, generous: bool) -> None:
        self._finder, self._least = finder, _LEAST * generous
        self._before = self._shared_since = finder.work
        self._guessing, self._rank = 0.0, 0

    def renew(self, rank: int) -> bool:
        """Note that a piece of this `rank` has improved the answer. Say whether that is a stride, and not a mere step.

        After a stride the work is shared out afresh.
        """
        self._before, stride = self._finder.work, rank > _STRIDE * self._rank
        if stride:
            self._shared_since, self._guessing, self._rank = self._before, 0.0, rank
        return stride

    def is_brisk(self, cost: float) -> bool:
        """Whether the last stride is at most a few searches of this `cost` ago."""
        return self._finder.work - self._shared_since < _STEPS * cost + _HEAD_START

    def note_guessing(self, since: float) -> None:
        """Count the work after `since` as that of the beam."""
        self._guessing += self._finder.work - max(since, self._shared_since)

    def may_guess(self, guessing: float, searching: float, easy: bool) -> bool:
        """Whether so much more `guessing` leaves the beam within its share, early in so much `searching`.

        On a list that seems `easy`, the other searches have a head start.
        """
        others = self._finder.work - self._shared_since - self._guessing + _EARLY * searching
        return self._guessing + guessing < _BEAM_SHARE * (others - _HEAD_START * easy)

    def should_mend(self, cost: float) -> bool:
        """Whether a stalled piece is to be taken apart before a search of this `cost`."""
        return self._idle + cost > _MEND_AFTER * self._before

    def allows(self, cost: float, left_over: float) -> bool:
        """Whether a search may follow a stall, with so many lengths `left_over` for each that is explained."""
        return self._idle + cost <= (_FURTHER + _PER_LEFT_OVER * left_over) * max(self._least, self._before)

    @property
    def _idle(self) -> float:
        return self._finder.work - self._before
