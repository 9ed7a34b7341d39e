"""The loop of growth: add the sure ears to sure pieces, and let the beam weigh the doubtful ones."""

import math
from collections import deque
from collections.abc import Iterable, Sequence

import numpy as np

from lengthwise._data.errors import OutOfTime
from lengthwise._methods.growth import candidates, mend
from lengthwise._methods.growth.answer import PIECE_COST, SurePiece, SurePieces
from lengthwise._methods.growth.beam import Beam, warm_up
from lengthwise._methods.growth.ears import merged, with_ears
from lengthwise._methods.growth.ends import ends_of
from lengthwise._methods.growth.finder import CALL_COST, Finder
from lengthwise._methods.growth.kernels import Array
from lengthwise._methods.growth.patience import Patience
from lengthwise._methods.growth.piece import Ear, GraphPiece, cycle, disjoint, lengths_of, piece_of
from lengthwise._methods.growth.queries import EarQuery, Query
from lengthwise._methods.growth.rigid import RigidCore
from lengthwise._methods.growth.schedule import CHEAP, SEED_COST, SHORT, Schedule
from lengthwise._methods.growth.seeds import Steps
from lengthwise._runtime.compiled import prepare

_STALLED = 1 / 2  # calibration of the prior, on the searches since the answer last grew
_MOST_STARTED = 256  # sure seeds from one search that are followed up
_MOST_ABSORBING = 3000  # lengths in a piece that takes in seeds, for which it has to be realized anew
_NESTED = 8  # relations of a floppy piece, from which its sites come from nested flips rather than from long paths
_EDGE_COST = 30_000  # sums that take as long as realizing and reducing one loose edge


class Growth:
    """The growth of all the pieces among the `usable` lengths of a list.

    Attributes:
        longest_seed: The most lengths in a cycle that has been searched for.
        current: What the search under way is for, and its cost.
        gave_up: Whether a search was left out to keep the effort on left-over lengths in proportion.
    """

    def __init__(self, finder: Finder, usable: Array, patient: bool = True) -> None:
        self.finder, self.measurements, self.usable = finder, finder.measurements, usable
        self.answer = SurePieces(len(usable))
        self.schedule = Schedule(finder, self.answer, usable)
        self.longest_seed, self.gave_up = 2, False
        self.current: tuple[str, float] | None = None
        self._seeds, self._patience = self.schedule.seeds, Patience(finder, patient)
        self._beam = Beam(finder, self.schedule.prior, self._seeds, usable)
        self._starts: deque[Steps] = deque()  # sure seeds that have yet to become pieces
        self._mended = np.zeros(len(usable), int)  # for each length, the rank at which its piece was last regrown
        self._set_aside: list[SurePiece] = []  # the pieces as they were before that

    def run(self, pieces: Iterable[GraphPiece] = ()) -> None:
        """Grow from seeds and from any given `pieces`, until one has every length or nothing is worth trying."""
        self.schedule.push(Query(3))
        for piece in pieces:
            self._admit(piece)
        try:
            while self._step():
                self.finder.budget.check()
        finally:
            self.answer.restore(self._set_aside)

    def _step(self) -> bool:
        """Absorb seeds, start a piece, mend, guess or search, whichever is due. Say whether there was any to do."""
        if len(self.answer) == 1 and not self.unexplained:
            return self._mend()  # a false ear can use up the last lengths, but it leaves a bare path
        query = self.schedule.take()
        ears = query if isinstance(query, EarQuery) else None
        starting = bool(self._starts) and not (ears and (ears.cost < SEED_COST or ears.expected > 1))
        if self.schedule.cleared and not (ears and ears.terms <= SHORT and not ears.begun):
            self._absorb(self.schedule.cleared.popleft())
        elif not starting and self._should_mend(query) and self._mend():
            pass
        elif self._should_guess(query, starting):
            self._guess()
        elif starting:
            self._start(self._starts.popleft())
        elif query:
            self._search(query)
            return True
        else:
            return self._mend()
        if query:
            self.schedule.put_back(query)
        return True

    @property
    def unexplained(self) -> int:
        """The number of usable lengths that no piece has."""
        return int(np.count_nonzero(self.usable & ~self.answer.explained))

    def _has_stalled(self, query: Query | None) -> bool:
        """Whether the searches have lately found far fewer ears than a random graph has, or a large piece has none."""
        if not (largest := self.answer.largest):
            return False
        barren = self.schedule.is_large(largest.piece) and not isinstance(query, EarQuery)
        return barren or self.schedule.ear_calibration.ratio < _STALLED or not self.unexplained

    def _can_afford(self, query: Query | None, cost: float) -> bool:
        left_over = self.unexplained / max(int(self.answer.explained.sum()), 1)
        return not self._has_stalled(query) or self._patience.allows(cost, left_over)

    def _should_mend(self, query: Query | None) -> bool:
        return self._has_stalled(query) and self._patience.should_mend(query.cost if query else 0)

    def _should_guess(self, query: Query | None, starting: bool) -> bool:
        """The beam shares the time with the other searches, but for those that it would only hold up."""
        if isinstance(query, EarQuery) and self._is_urgent(query):
            return False
        if starting and not self.answer:
            return False
        if (query or starting) and any(kept.piece.floppy and kept.piece.rank >= _NESTED for kept in self.answer):
            return False  # the graph is far from random, and its flips would crowd the beam
        other = SEED_COST if starting else query.cost / query.missed if query else math.inf
        due = self._patience.may_guess(self._beam.cost, other, easy=self._seeds.all_sure)
        return due and not self._beam.exhausted and self._can_afford(query, self._beam.cost)

    def _is_urgent(self, query: EarQuery) -> bool:
        """A promising search is, and a cheap one of the largest piece; unless they have lately made small steps."""
        promising = query.expected > 1 or (query.sure is self.answer.largest and query.cost < CHEAP)
        return promising and (self._patience.is_brisk(query.cost) or self.schedule.outgrows_the_beam(query.sure.piece))

    def _search(self, query: Query) -> None:
        if not self._can_afford(query, query.cost):
            self.gave_up = True
        elif isinstance(query, EarQuery):
            self._seek_ears(query)
        else:
            self._seek_seeds(query)

    def _seek_seeds(self, query: Query) -> None:
        """Search for cycles. Each sure one may start a piece, or add to one that it overlaps."""
        self._announce(f"cycles of {query.terms} lengths", query.cost)
        sure = candidates.seeds(query, self.schedule, self.finder)
        self._starts += sure[:_MOST_STARTED]
        for holder in self.answer.holders(np.array([k for steps in sure for k in lengths_of(steps)], int)):
            self._absorb(holder)
        self.longest_seed = max(self.longest_seed, query.terms)
        self.schedule.resume(query)

    def _seek_ears(self, query: EarQuery) -> None:
        """Search for the ears of a piece, and add all that are sure."""
        self._announce(f"ears of {query.terms} length{'s' * (query.terms > 1)}", query.cost)
        self._grow(query.sure.piece, disjoint(candidates.ears(query, self.schedule, self.finder)))
        self.schedule.resume(query)

    def _guess(self) -> None:
        """Take one round of the beam, and admit what becomes sure in it."""
        self._announce("doubtful ears", self._beam.cost)
        with self.finder.budget.stage("compile"):  # an easy list never waits for these kernels
            prepare(warm_up, self.finder.budget)
        work, beam, free = self.finder.work, self._beam, self.schedule.free(None)
        pieces = (kept.piece for kept in self.answer if kept.calibration.ratio >= _STALLED)
        harvest = beam.sweep(pieces, free, self.schedule.seed_calibration.ratio)
        for root, ears in harvest.ears.items():
            self._grow(root, ears)
        for edges in harvest.graphs:
            piece = None if self.answer.covers(np.array(list(edges))) else piece_of(edges, self.measurements)
            if piece and not self.answer.has_overtaken(SurePiece(piece)):
                self._admit(merged(piece, self.finder))
        beam.search(free)
        self._patience.note_guessing(work)

    def _announce(self, sought: str, cost: float) -> None:
        self.current = sought, cost
        self.finder.budget.report(f"{int(self.answer.explained.sum()):,} lengths explained; seeking {sought}")

    def _start(self, steps: Steps) -> None:
        if not self.answer.covers(np.array(list(lengths_of(steps)))):
            self._admit(cycle(steps, self.measurements))

    def _grow(self, piece: GraphPiece, ears: Sequence[Ear]) -> bool:
        """Admit a piece with some more sure ears, and say whether any of them fit."""
        if (grown := self._with_ears(piece, ears)) is not piece:
            self._admit(grown)
        return grown is not piece

    def _with_ears(self, piece: GraphPiece, ears: Sequence[Ear]) -> GraphPiece:
        if not ears:
            return piece
        grown = with_ears(piece, ears, self.measurements, self.finder.budget)
        self.finder.work += CALL_COST + _EDGE_COST * len(grown.loose)
        return piece if grown is piece else merged(grown, self.finder)

    def _admit(self, piece: GraphPiece) -> None:
        """Add to a sure piece what takes no search or only the quick one, and queue the searches for its ears."""
        if piece.floppy:
            piece = self._with_ears(piece, self._seeds.chained(piece))
        sure = SurePiece(self._spread(piece) if piece.rigid else piece)
        if sure.piece.rigid and not self.schedule.is_large(sure.piece):
            sure.calibration.credit(sure.piece.rank)  # its searches expect again the ears that it has been built of
        if self.answer.offer(sure):
            self._beam.note(sure.piece, self._patience.renew(sure.piece.rank))
            self.schedule.renew(sure)
        if not self.answer.has_overtaken(sure):
            self.finder.work += PIECE_COST
            for ends in ends_of(sure.piece, self.schedule.prior, self.finder):
                self.schedule.push(EarQuery(1, sure=sure, ends=ends))

    def _spread(self, piece: GraphPiece) -> GraphPiece:
        core = RigidCore(piece, np.flatnonzero(self.schedule.free(SurePiece(piece))), self.finder)
        try:
            core.spread()
        except (OutOfTime, KeyboardInterrupt):  # this can be most of the work
            self.answer.offer(SurePiece(core.piece()))
            raise
        return merged(core.piece(), self.finder) if len(core.edges) > len(piece.edges) else piece

    def _absorb(self, sure: SurePiece) -> None:
        """Add the sure seeds that overlap a piece.

        This waits until the piece has no short ears. Otherwise a seed might be two of them, and tie them in series.
        """
        piece = sure.piece
        if not sure.cleared or len(piece.edges) > _MOST_ABSORBING or self.answer.has_overtaken(sure):
            return
        names = {
            ear: self.finder.name(lengths_of(ear.steps) - piece.edges.keys()) for ear in self._seeds.overlapping(piece)
        }
        while batch := disjoint([ear for ear, name in names.items() if name not in sure.absorbed], piece.edges):
            sure.absorbed.update(names[ear] for ear in batch)
            if self._grow(piece, batch):
                return

    def _mend(self) -> bool:
        """Grow a piece again without what may be false in it, or with more of its sites. Say whether there was one."""
        for sure in self.answer:
            piece, again = sure.piece, None
            if piece.rank > max(1, self._mended[sure.lengths].max()):
                self._mended[sure.lengths] = piece.rank
                if (piece.loose or self.unexplained) and (suspects := mend.suspects(piece, self.finder)):
                    again = mend.without(piece, suspects, self.finder)
            if not again and (self.unexplained or len(self.answer) > 1):
                again = mend.widened(piece, self.finder)
            if again:
                self.answer.remove(sure)
                self._set_aside.append(sure)
                sure.superseded = True
                self._beam = Beam(self.finder, self.schedule.prior, self._seeds, self.usable)
                self._admit(again)
                return True
        return False
