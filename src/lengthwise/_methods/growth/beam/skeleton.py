"""A hypothesis of the beam: forks at definite places, and paths between them whose lengths may come in any order."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain, pairwise
from typing import NamedTuple

from lengthwise._data.measurements import Edge
from lengthwise._geometry.layout import FINE, least_squares
from lengthwise._methods.growth.beam.orders import FORK
from lengthwise._methods.growth.finder import Finder
from lengthwise._methods.growth.piece import GraphPiece, Site, exits_of, lengths_of


class Path(NamedTuple):
    """Steps between two forks. A step is k to go up length k, and ~k to go down."""

    start: int
    end: int
    steps: tuple[int, ...]


class Place(NamedTuple):
    """Where an ear ends: after a `subset` of the steps of a path, as a bit mask; or at the fork with that number."""

    path: int
    subset: int
    key: int
    position: float


@dataclass(frozen=True, eq=False, slots=True)
class Skeleton:
    """A 2-connected graph. Each fork has a key, and a position in widths of the span. A cycle has one fork."""

    keys: tuple[int, ...]
    positions: tuple[float, ...]
    paths: tuple[Path, ...]
    vertices: int  # forks or not

    @staticmethod
    def of_cycle(steps: Sequence[int]) -> "Skeleton":
        """The cycle that takes these steps."""
        return Skeleton((0,), (0.0,), (Path(0, 0, tuple(steps)),), len(steps))

    @property
    def rank(self) -> int:
        """The number of independent cycles."""
        return len(self.paths) - len(self.keys) + 1

    @property
    def steps(self) -> list[int]:
        """Those of all the paths, one path after another."""
        return list(chain.from_iterable(path.steps for path in self.paths))

    @property
    def degrees(self) -> list[int]:
        """The number of paths at each fork."""
        degrees = [0] * len(self.keys)
        for start, end, _ in self.paths:
            degrees[start] += 1
            degrees[end] += 1
        return degrees

    @property
    def name(self) -> int:
        """A word that says which paths meet, however the forks are numbered and whichever way up they lie."""
        meeting = [0] * len(self.keys)
        for start, end, steps in self.paths:
            word = hash(lengths_of(steps))
            meeting[start] += word
            meeting[end] += word
        return hash(frozenset(meeting))

    def with_ear(self, start: Place, end: Place, steps: Sequence[int]) -> "Skeleton":
        """This skeleton and one more path. An end that lies within a path becomes a fork, and cuts that path in two."""
        keys, positions, paths, ends = list(self.keys), list(self.positions), list(self.paths), []
        cuts = defaultdict(list)
        for place in start, end:
            ends.append(place.subset if place.path == FORK else len(keys))
            if place.path != FORK:
                cuts[place.path].append((place.subset, len(keys)))
                keys.append(place.key)
                positions.append(place.position)
        for index, stops in cuts.items():
            first, last, whole = self.paths[index]
            paths[index], *rest = (
                Path(u, v, tuple([step for n, step in enumerate(whole) if (after & ~before) >> n & 1]))
                for (before, u), (after, v) in pairwise([(0, first), *sorted(stops), (-1, last)])
            )
            paths += rest
        paths.append(Path(ends[0], ends[1], tuple(steps)))
        return Skeleton(tuple(keys), tuple(positions), tuple(paths), self.vertices + len(steps) - 1)

    def site(self, place: Place, piece: GraphPiece) -> Site:
        """A place on the skeleton of a `piece`, as a site of that piece. Only its way from the core is given."""
        fork, steps = (place.subset, ()) if place.path == FORK else self.paths[place.path][::2]
        return Site(0, 0, list(piece.core)[fork], tuple(x for n, x in enumerate(steps) if place.subset >> n & 1))

    def edges(self) -> dict[int, Edge]:
        """The graph, with each path in the order in which its steps are listed."""
        edges, fresh = {}, len(self.keys)
        for start, end, steps in self.paths:
            vertices, fresh = [start, *range(fresh, fresh + len(steps) - 1), end], fresh + len(steps) - 1
            for step, (u, v) in zip(steps, pairwise(vertices), strict=True):
                edges[max(step, ~step)] = (u, v) if step >= 0 else (v, u)
        return edges


def skeleton_of(piece: GraphPiece, finder: Finder) -> Skeleton:
    """The core of a rigid piece, and one shortest path through each part that hangs from it."""
    fork = {vertex: n for n, vertex in enumerate(piece.core)}
    paths = [Path(fork[u], fork[v], (k,)) for k, (u, v) in piece.edges.items() if k not in piece.loose]
    exits = exits_of({k: piece.edges[k] for k in sorted(piece.loose)})
    walks: dict[int, tuple[int, ...]] = {}
    for start, (inside, first) in ((vertex, way) for vertex in fork for way in exits[vertex]):
        if inside not in walks:
            walks[inside], reached, through = (first,), [inside], []
            for u, (v, step) in ((vertex, way) for vertex in reached for way in exits[vertex]):
                if v in fork and v != start:
                    through.append(Path(fork[start], fork[v], (*walks[u], step)))
                elif v not in fork and v not in walks:
                    walks[v] = (*walks[u], step)
                    reached.append(v)
            paths += through[:1]
    fitted = least_squares(piece.edges, finder.measurements.lengths, finder.measurements.noise)
    ticks, width = [(fitted[vertex] + FINE // 2) // FINE for vertex in fork], finder.span.width
    positions = tuple(x / width if width else 0.0 for x in ticks)
    vertices = len(fork) + sum(len(path.steps) - 1 for path in paths)
    return Skeleton(tuple(finder.keys_of(ticks).tolist()), positions, tuple(paths), vertices)
