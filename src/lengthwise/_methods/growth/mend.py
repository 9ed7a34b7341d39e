"""Second looks at a piece: false steps, sites that were left out, and lengths that are equal."""

from collections import defaultdict
from collections.abc import Set
from dataclasses import replace

import numpy as np

from lengthwise._data.measurements import Edge, Measurements
from lengthwise._geometry.connectivity import series_paths
from lengthwise._geometry.layout import FINE, least_squares
from lengthwise._methods.growth.ears import independent, merged, with_ears
from lengthwise._methods.growth.finder import Finder
from lengthwise._methods.growth.kernels import Array
from lengthwise._methods.growth.piece import MOST_PLACES, Ear, GraphPiece, piece_of

_FALSE_TWINS = 0.01  # expected by chance, beyond which no twin is trusted with a flip
_WIDE = 2**15  # sites behind one cut pair; each level of nesting takes about a fifth of a second to list


def without(piece: GraphPiece, dropped: Set[int], finder: Finder) -> GraphPiece | None:
    """What stays 2-connected when the `dropped` lengths are taken out."""
    return piece_of({k: edge for k, edge in piece.edges.items() if k not in dropped}, finder.measurements)


def widened(piece: GraphPiece, finder: Finder) -> GraphPiece | None:
    """The piece with far more of its sites, if they may have been too many to list."""
    if piece.wide or len(piece.loose_sites) < MOST_PLACES or len(piece.loose_sites) < 4 * len(piece.loose):
        return None
    wide = piece_of(piece.edges, finder.measurements, _WIDE, finder.budget.check) or piece
    return merged(replace(wide, wide=True), finder)


def suspects(piece: GraphPiece, finder: Finder) -> set[int]:
    """The lengths that a false step may have put in a rigid piece: the contested ones, and the bare paths."""
    if not piece.rigid:
        return set()
    shortest = 3 if 2 * len(piece.loose) > len(piece.edges) else 2  # to take out all the bare paths could leave little
    names = list(piece.edges)
    paths = (path for path in series_paths(list(piece.edges.values())) if len(path) >= shortest)
    return set(contested(piece, finder)).union(names[n] for path in paths for n in path)


def contested(piece: GraphPiece, finder: Finder) -> dict[int, list[Edge]]:
    """The lengths of a piece that also fit some other pair of its core, with those pairs.

    This is the mark of a false step. A length on the wrong pair fits its own as well, and a vertex that a stray has
    pinned the wrong way round holds two lengths that fit the true vertex.
    """
    rivals = defaultdict(list)
    joined = set(piece.edges.values())
    for start, end, (step,) in finder.links(list(piece.core.values()), np.array(sorted(piece.edges)))[0]:
        if (pair := (start.anchor, end.anchor) if step >= 0 else (end.anchor, start.anchor)) not in joined:
            rivals[max(step, ~step)].append(pair)
    return rivals


def settled(piece: GraphPiece, finder: Finder) -> GraphPiece:
    """The piece with each contested length on the pair that it fits best, by least squares over the others."""
    if not piece.rigid or not (rivals := contested(piece, finder)):
        return piece
    lengths, noise = finder.measurements.lengths, finder.measurements.noise
    sure = without(piece, rivals.keys(), finder)
    if not sure:
        return piece
    positions = least_squares(sure.edges, lengths, noise)
    edges = dict(piece.edges)
    for k, pairs in rivals.items():
        free = [(u, v) for u, v in (edges[k], *pairs) if u in positions and v in positions]
        if free:
            edges[k] = min(free, key=lambda pair: abs(positions[pair[1]] - positions[pair[0]] - lengths[k] * FINE))
    return piece if edges == piece.edges else piece_of(edges, finder.measurements) or piece


def originals(measurements: Measurements) -> Array:
    """For each length, the most precise of those that could equal it; or −1 if it could be zero.

    Only these are searched. A repeated measurement would make a false ear beside every true path through it.
    """
    lengths, noise = measurements.lengths, measurements.noise
    groups: list[list[int]] = []
    for k, length in enumerate(lengths):
        if groups and length - lengths[groups[-1][0]] <= noise[k] + noise[groups[-1][0]]:
            groups[-1].insert(len(groups[-1]) if noise[k] >= noise[groups[-1][0]] else 0, k)
        elif length > noise[k]:
            groups.append([k])
    chosen = np.full(len(lengths), -1)
    chosen[[k for group in groups for k in group]] = [group[0] for group in groups for _ in group]
    return chosen


def with_twins(piece: GraphPiece, original: Array, finder: Finder) -> GraphPiece:
    """The piece with each length that equals one of its own but joins another pair, where that settles a flip.

    The judge places the other twins, since their ends are fixed already.
    """
    twins = {k: x for k, x in enumerate(original.tolist()) if x != k and x in piece.edges}
    while twins and piece.loose_sites:
        pool = {x: k for k, x in twins.items()}
        links, chance = finder.links(piece.sites, np.array(sorted(pool)))
        ears = [ear for ear in links if ear.start.steps or ear.end.steps]
        if not ears or chance > _FALSE_TWINS:
            break
        fresh = {}
        for (start, end, (step,)), new in zip(ears, independent(piece, ears, finder.measurements), strict=True):
            if new:
                k = pool[max(step, ~step)]
                fresh[k] = Ear(start, end, (k if step >= 0 else ~k,))
        if not fresh or (grown := with_ears(piece, list(fresh.values()), finder.measurements, finder.budget)) is piece:
            break
        piece, twins = grown, {k: x for k, x in twins.items() if k not in grown.edges}
    return piece
