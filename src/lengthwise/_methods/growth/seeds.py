"""The seeds found so far. A sure one that overlaps a piece is an ear that takes no search."""

from collections import defaultdict

from lengthwise._methods.growth.piece import Ear, GraphPiece, lengths_of
from lengthwise._methods.growth.prior import NEGLIGIBLE, SURE

_CHAINED = 4  # lengths in a cycle so short that it is seldom two ears of a piece at once

Steps = tuple[int, ...]


class Seeds:
    """The cycles that the searches have found, and the sure ones by the lengths that they pass through.

    Attributes:
        odds: That each cycle is true, in the order of finding.
        all_sure: Whether chance has yet to give a cycle that could be doubted.
        missed: By their terms, the probability that the searches have missed any one cycle.
    """

    def __init__(self) -> None:
        self.odds: dict[Steps, float] = {}
        self.all_sure = True
        self.missed: dict[int, float] = {}
        self._found: set[frozenset[int]] = set()
        self._through: defaultdict[int, list[Steps]] = defaultdict(list)
        self._girth = _CHAINED

    def __contains__(self, lengths: frozenset[int]) -> bool:
        return lengths in self._found

    def add(self, seeds: dict[Steps, float], terms: int, missed: float) -> list[Steps]:
        """Record a search, with the odds of each new cycle that it found, and return the sure ones, the best first."""
        self.odds.update((steps, odds) for steps, odds in seeds.items() if odds >= NEGLIGIBLE)
        self.missed[terms] = missed * self.missed.get(terms, 1)
        self._found.update(map(lengths_of, seeds))
        sure = sorted((steps for steps, odds in seeds.items() if odds >= SURE), key=lambda steps: -seeds[steps])
        self.all_sure &= len(sure) == len(seeds)
        for steps in sure:
            self._girth = min(self._girth, len(steps))
            for k in lengths_of(steps):
                self._through[k].append(steps)
        return sure

    def overlapping(self, piece: GraphPiece) -> list[Ear]:
        """The sure cycles that have some of their lengths in a piece, those with the fewest outside it first."""
        cycles = sorted({steps for k in piece.edges for steps in self._through.get(k, ())})
        outside = {steps: count for steps in cycles if (count := len(lengths_of(steps) - piece.edges.keys()))}
        return [_as_ear(steps, piece) for steps in sorted(outside, key=outside.__getitem__)]

    def chained(self, piece: GraphPiece) -> list[Ear]:
        """The shortest sure cycles that overlap a piece or each other, if they are triangles or quadrilaterals."""
        reached, ears = list(piece.edges), {}
        for k in reached:
            for steps in self._through.get(k, ()):
                if len(steps) == self._girth and steps not in ears and (new := lengths_of(steps) - piece.edges.keys()):
                    ears[steps] = _as_ear(steps, piece)
                    reached += sorted(new)
        return list(ears.values())


def _as_ear(steps: Steps, piece: GraphPiece) -> Ear:
    return Ear(piece.sites[0], piece.sites[0], steps)
