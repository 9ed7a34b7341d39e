"""The loop of growth: a best-first search over pieces, in which each ear that is found makes a new hypothesis."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from lengthwise._data.errors import OutOfTime
from lengthwise._geometry.connectivity import block_graphs
from lengthwise._methods.growth import candidates, mend
from lengthwise._methods.growth.catalogue import Catalogue
from lengthwise._methods.growth.ears import merged, with_ears
from lengthwise._methods.growth.ends import ListedEnds, ends_of
from lengthwise._methods.growth.extensions import Extension, Extensions
from lengthwise._methods.growth.finder import CALL_COST, Finder
from lengthwise._methods.growth.hypotheses import HYPOTHESIS_COST, Hypothesis, SurePieces
from lengthwise._methods.growth.kernels import Array
from lengthwise._methods.growth.patience import Patience
from lengthwise._methods.growth.piece import Ear, GraphPiece, cycle, disjoint, lengths_of, piece_of
from lengthwise._methods.growth.posterior import weigh
from lengthwise._methods.growth.prior import CUBIC, NEGLIGIBLE, SURE
from lengthwise._methods.growth.queries import EarQuery, Query
from lengthwise._methods.growth.rigid import RigidCore
from lengthwise._methods.growth.schedule import SHORT, Schedule
from lengthwise._methods.growth.seeds import Seeds

_STALLED = 1 / 2  # calibration of the prior, on the searches since the answer last grew
_FILLER = 1 / 20  # of the merit of the next query, below which a hypothesis would not be taken into its batch
_LIKELY = 8  # odds of an ear that is worth adding along with others, since a false one only hangs loose
_MANY = 5  # such ears, which one at a time would take long to confirm each other
_MOST_UNTESTED = 8  # work on guesses over that of the next search; a dense graph offers guesses without end
_LOOK_UP_COST = 100_000  # sums for each waiting query, of which looking up its ears takes a small part
_EDGE_COST = 30_000  # sums that take as long as realizing and reducing one loose edge


class Growth:
    """The growth of all the pieces among the `usable` lengths of a list.

    Attributes:
        longest_seed: The most lengths in a cycle that has been searched for.
        current: The search under way.
        gave_up: Whether a search was left out to keep the effort on left-over lengths in proportion.
    """

    def __init__(self, finder: Finder, usable: Array, patient: bool = True, may_quit: bool = False) -> None:
        self.finder, self.measurements, self.usable = finder, finder.measurements, usable
        self.answer = SurePieces(len(usable))
        self.schedule = Schedule(finder, self.answer, usable)
        self.longest_seed, self.gave_up = 2, False
        self.current: Query | None = None
        self._may_quit, self._leapt = may_quit, False
        self._started = self._last_search = 0.0  # the work when the last search began, and when it ended
        self._seeds, self._extensions, self._patience = Seeds(), Extensions(), Patience(finder, patient)
        self._realized: dict[int, bool] = {}  # for each set of lengths that was tried, whether it made a piece
        self._bases: dict[int, Hypothesis] = {}  # the sure parts of unsure pieces, by their lengths
        self._mended = np.zeros(len(usable), int)  # for each length, the rank at which its piece was last regrown
        self._set_aside: list[Hypothesis] = []  # the pieces as they were before that

    def run(self, pieces: Iterable[GraphPiece] = ()) -> None:
        """Grow from seeds and from any given `pieces`, until one has every length or nothing is worth trying."""
        self.schedule.push(Query(3))
        for piece in pieces:
            self._admit(Hypothesis(piece))
        try:
            while not self.trapped and self._step():
                self.finder.budget.check()
        finally:
            self.answer.restore(self._set_aside)

    def _step(self) -> bool:
        """Realize an ear, mend a piece or search, whichever promises most. Say whether there was anything to do."""
        if len(self.answer) == 1 and not self.unexplained:
            return self._mend()  # a false ear can use up the last lengths, but it leaves a bare path
        query = self.schedule.first()
        if extension := self._extension_before(query):
            self._realize(extension)
        elif not query:
            return self._mend()
        elif self._stalled and self._patience.should_mend(query.cost) and self._mend():
            pass
        elif not self._can_afford(query.cost):
            self.gave_up = True
            self.schedule.drop(query)
        else:
            if not isinstance(query, EarQuery):
                self.schedule.drop(query)
                self._seek_seeds(query)
                self.schedule.resume(query)
            elif cycles := self.schedule.stand_in(query):
                self._seek_seeds(cycles)
            else:
                self._seek_ears(query)
            self._last_search = self.finder.work
        return True

    @property
    def trapped(self) -> bool:
        """Whether many ears taken at once have left a piece that goes nowhere, so that it pays to start over."""
        if not (self._may_quit and self._leapt and self._patience.exhausted):
            return False
        pieces = (kept.piece for kept in self.answer)  # one that grew by chance has fewer than two lengths to a vertex
        return not any(self.schedule.is_large(piece) and piece.rank > len(piece.vertices) for piece in pieces)

    @property
    def unexplained(self) -> int:
        """The number of usable lengths that no piece has."""
        return int(np.count_nonzero(self.usable & ~self.answer.explained))

    @property
    def _stalled(self) -> bool:
        """Whether the searches have lately found far fewer ears than a random graph would have."""
        return bool(self.answer) and (self.schedule.ear_calibration.ratio < _STALLED or not self.unexplained)

    def _can_afford(self, cost: float) -> bool:
        return not self._stalled or self._patience.allows(cost, self.unexplained / int(self.answer.explained.sum()))

    def _seek_seeds(self, query: Query) -> None:
        """Search for cycles. Each may start a piece, or add to one that it overlaps."""
        self._announce(query, f"cycles of {query.terms}")
        seeds = candidates.seeds(query, self.schedule, self.finder, self._is_known)
        self._extensions.offer(None, seeds)
        sure = self._seeds.add(seeds)
        for holder in self.answer.holders(np.array([k for steps in sure for k in lengths_of(steps)], int)):
            self._absorb(holder)
        self._share(range(query.terms - 2, query.terms))
        self.longest_seed = max(self.longest_seed, query.terms)

    def _seek_ears(self, first: EarQuery) -> None:
        """Search for the ears of a hypothesis, and of as many others as can share the search."""
        self._announce(first, f"ears of {first.terms} on {len(first.hypothesis.piece.vertices):,} points")
        batch = self.schedule.batch(first)
        for query, ears in zip(batch, candidates.ears(batch, self.schedule, self.finder), strict=True):
            self._offer(query.hypothesis, ears)
            self.schedule.resume(query)
        if isinstance(first.ends, ListedEnds):
            self._share([first.terms])
        if first.terms >= SHORT:
            self._absorb(first.hypothesis)

    def _share(self, sizes: Sequence[int]) -> None:
        """Let every hypothesis look up the sums that a search has found, if that takes little beside the search."""
        if self.finder.work - self._started > _LOOK_UP_COST * len(self.schedule) * len(sizes):
            for hypothesis in self.schedule.hypotheses():
                self._offer(hypothesis, candidates.catalogued(hypothesis, sizes, self.schedule, self.finder))

    def _announce(self, query: Query, sought: str) -> None:
        self.current, self._started = query, self.finder.work
        self.finder.budget.report(f"{int(self.answer.explained.sum()):,} lengths explained; seeking {sought}")

    def _is_known(self, lengths: frozenset[int]) -> bool:
        return lengths in self._seeds or self.answer.covers(np.array(list(lengths)))

    def _offer(self, parent: Hypothesis, ears: Mapping[Ear, float]) -> None:
        fresh = {ear: odds for ear, odds in ears.items() if not self._seeds.is_detour(ear, parent.unconfirmed.keys())}
        self._extensions.offer(parent, fresh)
        if parent.belief > 1 / 2 and self.schedule.prior.branching > CUBIC and not self.schedule.is_large(parent.piece):
            likely = disjoint(sorted((ear for ear in fresh if fresh[ear] >= _LIKELY), key=lambda ear: -fresh[ear]))
            if len(likely) >= _MANY and min(fresh[ear] for ear in likely) < SURE:
                self._leap(parent.piece, likely)

    def _leap(self, piece: GraphPiece, ears: Sequence[Ear]) -> None:
        """Take many likely ears for sure at once. A false one is left as a bare path, which mending takes out."""
        if (grown := self._with_ears(piece, ears)) is not piece:
            self._leapt = True
            self._admit(Hypothesis(grown))

    def _extension_before(self, query: Query | None) -> Extension | None:
        """Take the best extension if it has more merit than the next query, or enough if there is time to spare."""
        while extension := self._extensions.first():
            wanted = not (extension.parent and self.answer.has_overtaken(extension.parent))
            if wanted and query:
                untested = self.finder.work - self._last_search > _MOST_UNTESTED * query.cost
                if untested and not extension.sure and self.schedule.prior.branching > CUBIC:
                    return None
                spare = self._patience.has_time_to_spare(HYPOTHESIS_COST, query.cost)
                if self._extensions.merit(extension) <= query.merit * (_FILLER if spare else 1):
                    return None
            self._extensions.pop()
            if wanted and (extension.sure or (self._patience.may_guess and self._can_afford(0))):
                return extension
        return None

    def _realize(self, extension: Extension) -> None:
        """Make a hypothesis of an extension, if its relations are those of a graph."""
        parent, ears = extension.parent, {lengths_of(ear.steps): odds for ear, odds in extension.ears.items()}
        added, work = np.array([k for lengths in ears for k in lengths]), self.finder.work
        name = self.finder.name(np.append(parent.lengths, added) if parent else added)
        if name not in self._realized:
            self._extensions.note_use(extension)
            if parent:
                piece = self._with_ears(parent.piece, list(extension.ears))
                self._realized[name] = piece is not parent.piece
            else:
                piece = cycle(next(iter(extension.ears)).steps, self.measurements)
                self._realized[name] = not self.answer.covers(added)
            if self._realized[name]:
                self._admit(self._weighed(piece, parent, ears))
        if parent and extension.sure and self._realized[name] and not parent.sure:
            parent.superseded = True
        self._patience.note_guess(work)

    def _weighed(self, piece: GraphPiece, parent: Hypothesis | None, ears: dict[frozenset[int], float]) -> Hypothesis:
        """A piece with its posterior. If its new `ears` confirm only a part of it, that part is admitted as well."""
        if (not parent or parent.sure) and min(ears.values()) >= SURE:
            return Hypothesis(piece)
        inherited = parent.unconfirmed if parent else {}
        belief, unconfirmed = weigh(piece.edges, inherited, ears, self.schedule.prior.branching, len(self.usable))
        if not unconfirmed:
            return Hypothesis(piece)
        base = parent and parent.sure_part
        rest = block_graphs({k: edge for k, edge in piece.edges.items() if k not in unconfirmed})
        block = max(rest, key=len, default={})
        if len(block) > (len(base.lengths) if base else len(piece.edges) / 2):
            if (name := self.finder.name(block)) not in self._bases:
                self._bases[name] = Hypothesis(piece_of(block, self.measurements) or piece)
                self._admit(self._bases[name])
            base = self._bases[name]
        return Hypothesis(piece, belief, unconfirmed, base)

    def _with_ears(self, piece: GraphPiece, ears: Sequence[Ear]) -> GraphPiece:
        if not ears:
            return piece
        grown = with_ears(piece, ears, self.measurements, self.finder.budget)
        self.finder.work += CALL_COST + _EDGE_COST * len(grown.loose)
        return piece if grown is piece else merged(grown, self.finder)

    def _admit(self, hypothesis: Hypothesis) -> None:
        """Add to a sure piece what takes no search or only the quick one, and queue the searches of any hypothesis."""
        if hypothesis.belief < NEGLIGIBLE:
            return
        if hypothesis.sure:
            if hypothesis.piece.floppy:
                hypothesis.piece = self._with_ears(hypothesis.piece, self._seeds.chained(hypothesis.piece))
            if hypothesis.piece.rigid:
                hypothesis.piece = self._spread(hypothesis.piece)
            if self.answer.offer(hypothesis):
                self._patience.renew()
                self._extensions.forget_uses()
                self.schedule.renew(hypothesis.piece)
        if not self.answer.has_overtaken(hypothesis):
            self.finder.work += HYPOTHESIS_COST
            hypothesis.novelty = self._extensions.novelty(hypothesis)
            hypothesis.ends = ends_of(hypothesis.piece, self.schedule.prior, self.finder)
            sizes = self.schedule.catalogue.terms
            self._offer(hypothesis, candidates.catalogued(hypothesis, sizes, self.schedule, self.finder))
            for ends in hypothesis.ends:
                self.schedule.push(EarQuery(1, hypothesis=hypothesis, ends=ends))
            self.schedule.trim()

    def _spread(self, piece: GraphPiece) -> GraphPiece:
        core = RigidCore(piece, np.flatnonzero(self.schedule.free(Hypothesis(piece))), self.finder)
        try:
            core.spread()
        except (OutOfTime, KeyboardInterrupt):  # this can be most of the work
            self.answer.offer(Hypothesis(core.piece()))
            raise
        return merged(core.piece(), self.finder) if len(core.edges) > len(piece.edges) else piece

    def _absorb(self, hypothesis: Hypothesis) -> None:
        """Add the sure seeds that overlap a sure piece.

        This waits until the piece has no short ears. Otherwise a seed might be two of them, and tie them in series.
        """
        piece, waiting = hypothesis.piece, self._extensions.first()
        if not (hypothesis.cleared and hypothesis.sure) or self.schedule.is_large(piece):
            return
        if self.answer.has_overtaken(hypothesis) or (waiting and waiting.parent is hypothesis and waiting.sure):
            return
        names = {
            ear: self.finder.name(lengths_of(ear.steps) - piece.edges.keys()) for ear in self._seeds.overlapping(piece)
        }
        while batch := disjoint([ear for ear, name in names.items() if name not in hypothesis.tried], piece.edges):
            hypothesis.tried.update(names[ear] for ear in batch)
            if (grown := self._with_ears(piece, batch)) is not piece:
                self._admit(Hypothesis(grown))
                return

    def _mend(self) -> bool:
        """Grow a piece again without what may be false in it, or with more of its sites. Say whether there was one."""
        for hypothesis in self.answer:
            piece, again = hypothesis.piece, None
            if piece.rank > max(1, self._mended[hypothesis.lengths].max()):
                self._mended[hypothesis.lengths] = piece.rank
                if (piece.loose or self.unexplained) and (suspects := mend.suspects(piece, self.finder)):
                    again = mend.without(piece, suspects, self.finder)
            if not again and (self.unexplained or len(self.answer) > 1):
                again = mend.widened(piece, self.finder)
            if again:
                self.answer.remove(hypothesis)
                self._set_aside.append(hypothesis)
                hypothesis.superseded = True
                self._realized, self._bases, self.schedule.catalogue = {}, {}, Catalogue(self.finder)
                self._admit(Hypothesis(again))
                return True
        return False
