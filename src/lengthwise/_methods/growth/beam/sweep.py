"""One pass through the hypotheses that the known sums make, rank by rank, keeping those of most merit."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from lengthwise._data.measurements import Edge
from lengthwise._methods.growth.beam.catalogue import Catalogue
from lengthwise._methods.growth.beam.likelihood import HYPOTHESIS_COST, EarModel
from lengthwise._methods.growth.beam.posterior import EarOdds, Hypothesis, with_ear
from lengthwise._methods.growth.beam.skeleton import Place
from lengthwise._methods.growth.finder import Finder
from lengthwise._methods.growth.prior import SURE

_CYCLE = 8  # vertices of a sure skeleton that has a merit of one
_PER_RANK = 12  # times the breadth, in hypotheses of that size, that one rank may cost
_DEEP = 6  # ears after which half of that will do: a true skeleton so large soon stands out
_LIGHTER = 20  # factor below the least merit, down to which a pair of sites is asked for: it costs far less
_LIKELIER = 10  # factor below the least merit, down to which an ear is weighed: it makes the skeleton larger
_LIKELY = 0.5  # belief in a hypothesis, from which its sure part is handed on


class _Extension(NamedTuple):
    """A hypothesis that has yet to be made: its parent with one more ear, or as it is."""

    merit: float
    belief: float
    parent: Hypothesis
    ear: tuple[Place, Place, int, EarOdds] | None = None  # with its ends and the row of its sum


def merit(belief: float, vertices: int) -> float:
    """A hypothesis's claim on the time. A larger skeleton has more ears, and is nearer to growing by itself.

    A higher power of its size would suit dense graphs, but in sparse ones it favours chains of long chance ears.
    """
    return belief * vertices / _CYCLE


class Sweep:
    """A pass that follows the hypotheses whose merit is within a factor `breadth` of the best.

    Attributes:
        least: The least merit that is followed, by the best of the starts.
    """

    def __init__(self, model: EarModel, catalogue: Catalogue, breadth: float, finder: Finder) -> None:
        self._model, self._distances, self._sums = model, catalogue.distances, catalogue.sums()
        self._breadth, self._finder, self.least = breadth, finder, merit(1, _CYCLE // 2) / breadth
        self._as_seed = catalogue.cycle_odds
        self._elsewhere = self._as_seed.copy()  # for each sum, its best odds in a hypothesis of lower rank

    def run(self, starts: Iterable[Hypothesis]) -> Iterator[tuple[int, dict[int, Edge]]]:
        """For each rank in turn, the largest sure part of its likely hypotheses, after the rank of that part."""
        waiting = defaultdict(list)
        for start in starts:
            worth = merit(start.belief, start.skeleton.vertices)
            waiting[start.skeleton.rank].append(_Extension(worth, start.belief, start))
            self.least = max(self.least, worth / self._breadth)
        first_ranks = set(waiting)
        while waiting:
            rank = min(waiting)
            depth = rank - max(first for first in first_ranks if first <= rank)
            size = _PER_RANK * self._breadth / (1 + (depth / _DEEP) ** 2)
            hypotheses = self._make(waiting.pop(rank), size)
            likely = (hypothesis for hypothesis in hypotheses if hypothesis.belief >= _LIKELY)
            if (best := max(likely, key=lambda hypothesis: hypothesis.sure_rank, default=None)) and best.sure_rank > 1:
                yield best.sure_rank, best.sure_part()
            if extensions := self._extend(hypotheses, size):
                waiting[rank + 1] += extensions

    def _make(self, extensions: list[_Extension], size: float) -> list[Hypothesis]:
        """The hypotheses of one rank, the best first. Each has the belief of its best way to arise."""
        extensions.sort(key=lambda extension: -extension.merit)
        least = max(self.least, extensions[0].merit / self._breadth)
        made: dict[int, Hypothesis] = {}
        origins: dict[int, tuple[int, int]] = {}
        room = size * _CYCLE**2
        for worth, belief, hypothesis, ear in extensions:
            if worth < least or room < 0:
                break
            self._finder.budget.check()
            origin, room = (id(hypothesis), ear[2] if ear else -1), room - hypothesis.skeleton.vertices**2
            if ear:
                start, end, row, odds = ear
                hypothesis = hypothesis.grown(
                    start, end, self._sums.steps_of(row), odds, self._as_seed.item(row), belief
                )
            if (name := hypothesis.skeleton.name) not in made:
                made[name], origins[name] = hypothesis, origin
            elif origins[name] == origin:  # the mirror image, on a skeleton that is its own
                made[name] = made[name].twice()
        return list(made.values())

    def _extend(self, hypotheses: Iterable[Hypothesis], size: float) -> list[_Extension]:
        """The extensions of the hypotheses of one rank, as far as the work allows."""
        extensions: list[_Extension] = []
        explained: dict[int, float] = {}
        stop = self._finder.work + size * HYPOTHESIS_COST
        for hypothesis in hypotheses:
            self._finder.budget.check()
            extensions += self._extensions(hypothesis, explained)
            if self._finder.work > stop:
                break
        for row, odds in explained.items():
            self._elsewhere[row] = max(self._elsewhere[row], odds)
        return extensions

    def _extensions(self, hypothesis: Hypothesis, explained: dict[int, float]) -> Iterator[_Extension]:
        """A hypothesis with each of its ears; or with a sure one alone, since the others will fit that too."""
        skeleton, belief, _ = hypothesis
        worth = merit(belief, skeleton.vertices)
        share = max(self.least / worth, 1 / self._breadth)
        ears, due = self._model.ears(skeleton, worth, share / _LIGHTER, share / _LIKELIER, self._distances, self._sums)
        anywhere, newest = defaultdict[int, float](float), defaultdict[int, float](float)
        for _, _, row, odds, on_newest in ears:
            anywhere[row] += odds
            newest[row] += odds * on_newest
        for row, odds in anywhere.items():
            explained[row] = max(explained.get(row, 0), belief * odds)
        support = sum(map(math.log1p, newest.values())) - due
        sure = [ear for ear in ears if ear.odds >= SURE * (1 + anywhere[ear.row] - ear.odds)]
        for start, end, row, odds, _ in [max(sure, key=lambda ear: ear.odds)] if sure else ears:
            ear = EarOdds(odds, anywhere[row], support - math.log1p(newest[row]))
            _, grown = with_ear(belief, ear, self._elsewhere.item(row))
            if (worth := merit(grown, skeleton.vertices + self._sums.terms.item(row) - 1)) >= self.least:
                yield _Extension(worth, grown, hypothesis, (self._model.place(start), self._model.place(end), row, ear))
