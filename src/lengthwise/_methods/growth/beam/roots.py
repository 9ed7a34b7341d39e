"""A sure piece as the start of a sweep: its skeleton, and the ears that lead from it to a larger graph."""

from collections.abc import Iterable, Mapping

from lengthwise._data.measurements import Edge
from lengthwise._geometry.layout import FINE, least_squares
from lengthwise._methods.growth.beam.skeleton import Path, Skeletons
from lengthwise._methods.growth.finder import Finder
from lengthwise._methods.growth.piece import Ear, GraphPiece, exits_of, lengths_of


def skeleton_of(piece: GraphPiece, finder: Finder) -> Skeletons:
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
    return Skeletons.of_paths(paths, finder.keys_of(ticks), [x / width if width else 0.0 for x in ticks])


def ears_towards(graphs: Iterable[Mapping[int, Edge]], piece: GraphPiece) -> list[Ear]:
    """The walks between vertices of the core that some graphs, grown from the skeleton of a piece, add to it.

    A graph that shares a new length with an earlier one is left out, as together they have cycles that neither knows.
    """
    ears, taken = list[Ear](), set[int]()
    for graph in graphs:
        if taken.isdisjoint(new := graph.keys() - piece.edges.keys()):
            taken |= new
            outside = {k: edge for k, edge in graph.items() if k in new or k in piece.loose}
            ears += (ear for ear in _walks(outside, piece) if not new.isdisjoint(lengths_of(ear.steps)))
    return ears


def _walks(edges: Mapping[int, Edge], piece: GraphPiece) -> list[Ear]:
    """One walk for each edge that a forest from the core leaves out. The first vertices are those of the core."""
    exits, reached = exits_of(edges), list(range(len(piece.core)))
    ways = {fork: (site, tuple[int, ...]()) for fork, site in enumerate(piece.core.values())}
    for u in reached:
        for v, step in exits[u]:
            if v not in ways:
                ways[v] = ways[u][0], (*ways[u][1], step)
                reached.append(v)
    forest = lengths_of(steps[-1] for _, steps in ways.values() if steps)
    chords = ((k, ways[u], ways[v]) for k, (u, v) in edges.items() if k not in forest)
    return [Ear(start, end, (*out, k, *(~step for step in back[::-1]))) for k, (start, out), (end, back) in chords]
