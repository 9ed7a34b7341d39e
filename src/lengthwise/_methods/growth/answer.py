"""The pieces whose relations are all sure, and which of them make up the answer."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from lengthwise._data.measurements import Edge
from lengthwise._methods.growth.kernels import Array
from lengthwise._methods.growth.piece import GraphPiece
from lengthwise._methods.growth.prior import Calibration

PIECE_COST = 600_000  # sums that take as long as setting up the searches of a piece

_SIZE_EXPONENT = 1.5  # a piece has ears in proportion to its pairs of vertices, but a larger one is dearer to search


@dataclass(eq=False)
class SurePiece:
    """A piece, and how far it has been searched."""

    piece: GraphPiece
    tried: set[int] = field(default_factory=set)  # the names of the ears that have been found for it
    absorbed: set[int] = field(default_factory=set)  # and of the seeds that have been tried on it
    calibration: Calibration = field(default_factory=Calibration)
    cleared: bool = False  # it has been searched for the ears of up to three lengths
    superseded: bool = False

    @cached_property
    def lengths(self) -> Array:
        """The indices of its lengths."""
        return np.fromiter(self.piece.edges, int, len(self.piece.edges))

    @property
    def standing(self) -> tuple[int, int]:
        """Which of two pieces that share a length is kept: more relations, or as many on fewer lengths."""
        return self.piece.rank, -len(self.piece.edges)

    @property
    def merit(self) -> float:
        """Its claim on the time."""
        return merit(len(self.piece.vertices))


def merit(vertices: int) -> float:
    """The worth of an ear to a piece of this size."""
    return float(vertices**_SIZE_EXPONENT)


class SurePieces:
    """The sure pieces of the highest standing. They share no length."""

    def __init__(self, m: int) -> None:
        self._pieces: dict[int, SurePiece] = {}  # by their least length
        self._holder = np.full(m, -1)  # for each length, the piece that has it
        self._ranks = np.zeros(m, int)  # and the rank of that piece

    def __iter__(self) -> Iterator[SurePiece]:
        return iter(list(self._pieces.values()))

    def __len__(self) -> int:
        return len(self._pieces)

    def __contains__(self, sure: SurePiece) -> bool:
        return self._pieces.get(int(self._holder[sure.lengths[0]])) is sure

    @property
    def explained(self) -> Array:
        """Which lengths some piece has."""
        return self._ranks > 0

    @property
    def largest(self) -> SurePiece | None:
        """The piece with the most relations."""
        return self._pieces.get(int(self._holder[self._ranks.argmax()]))

    def holders(self, lengths: Array) -> list[SurePiece]:
        """The pieces that have any of these lengths."""
        return [self._pieces[name] for name in np.unique(self._holder[lengths]).tolist() if name >= 0]

    def offer(self, sure: SurePiece) -> bool:
        """Keep a sure piece unless a better one has some of its lengths, and say whether the answer has improved."""
        rivals = self.holders(sure.lengths)
        if any(rival.standing > sure.standing for rival in rivals):
            return False
        for rival in rivals:
            self.remove(rival)
        name = int(sure.lengths.min())
        self._pieces[name] = sure
        self._holder[sure.lengths], self._ranks[sure.lengths] = name, sure.piece.rank
        return all(rival.standing < sure.standing for rival in rivals)

    def restore(self, earlier: Iterable[SurePiece]) -> None:
        """Put back those of some pieces that stand higher than what has taken their place."""
        for sure in earlier:
            if all(sure.standing > other.standing for other in self.holders(sure.lengths)):
                self.offer(sure)

    def remove(self, sure: SurePiece) -> None:
        """Take a piece out."""
        del self._pieces[int(sure.lengths.min())]
        self._holder[sure.lengths], self._ranks[sure.lengths] = -1, 0

    def open_to(self, rank: int) -> Array:
        """Which lengths a piece of this rank may take. Pieces of like size compete, but a much larger keeps its own."""
        free: Array = self._ranks < 2 * rank + 2
        return free

    def covers(self, lengths: Array) -> bool:
        """Whether one piece has all these lengths."""
        holders = self._holder[lengths]
        return bool(holders[0] >= 0 and (holders == holders[0]).all())

    def has_overtaken(self, sure: SurePiece) -> bool:
        """Whether a piece is of no more use, since the answer has all of it, or is far ahead."""
        if not sure.superseded and sure not in self:
            sure.superseded = self._ranks[sure.lengths].max() >= 2 * sure.piece.rank + 2 or self.covers(sure.lengths)
        return sure.superseded

    def edges(self) -> list[Edge | None]:
        """The edge of each length, with the pieces on separate vertices."""
        edges: list[Edge | None] = [None] * len(self._holder)
        first = 0
        for kept in self:
            for k, (low, high) in kept.piece.edges.items():
                edges[k] = (first + low, first + high)
            first += max(kept.piece.vertices) + 1
        return edges
