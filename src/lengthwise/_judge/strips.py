"""Long strips that chance could have closed into a ring, having a flip at every rung to close them with."""

import math

from lengthwise._chance.counting import log2_choose
from lengthwise._geometry.connectivity import adjacency, block_graphs, cut_pairs, new_flips
from lengthwise._judge.weighing import MARGIN, WORK, Weighing

Neighbours = dict[int, dict[int, int]]

_FEW_FLIPS = 8  # cutting two vertices out of a stiff cubic graph can leave so many
_REACHES = (2, 4)  # the least and the most lengths in a path around a rung that is taken to hold it together
_FEWEST_OPENINGS = 2
_SAMPLED = 400  # lengths whose ends are tried as the rung of a strip, of which a strip has dozens


def weak_strip(weighing: Weighing) -> set[int]:
    """The lengths at one rung of a strip that has more flips than the cycle through it has bits."""
    graph, bits = weighing.distinct, weighing.typical_closing - MARGIN
    most = max(bits - math.log2(weighing.size), _FEW_FLIPS)
    if weighing.size <= most or _is_zigzag(neighbours := adjacency(edges := list(graph.values()))):
        return set()
    total, cycles = len(weighing.measurements), len(graph) - weighing.size + 1
    reach, openings = _REACHES[0], max(WORK // len(graph), _FEWEST_OPENINGS)
    while reach < _REACHES[1] and log2_choose(total, reach + 3) + reach + 3 <= bits + math.log2(cycles):
        reach += 1  # cycles so short are seldom chance
    old_pairs = set(cut_pairs(edges))
    for ends in map(set, edges[:: 1 + len(edges) // _SAMPLED]):
        if _has_two_sides(neighbours, ends, reach):
            if (openings := openings - 1) < 0:
                break
            blocks = block_graphs({k: edge for k, edge in graph.items() if ends.isdisjoint(edge)})
            if sum(new_flips(list(block.values()), old_pairs) for block in blocks) > most:
                return {k for k, edge in weighing.answer.framework.graph.items() if not ends.isdisjoint(edge)}
    return set()


def _is_zigzag(neighbours: Neighbours) -> bool:
    """Whether this is a ring of cliques with no bend, which is one way of closing and costs no bits to name."""
    return len(set(map(len, neighbours.values()))) == 1 and all(
        neighbours[v].keys() & around.keys() for around in neighbours.values() for v in around
    )


def _has_two_sides(neighbours: Neighbours, rung: set[int], reach: int) -> bool:
    """Whether the neighbours of a `rung` fall into groups that no path of up to `reach` other lengths joins."""
    left = {v for vertex in rung for v in neighbours[vertex]} - rung
    side = [min(left)]
    left.remove(side[0])
    for start in side:
        near, rim = {start, *rung}, {start}
        for _ in range(reach):
            rim = {v for u in rim for v in neighbours[u]} - near
            near |= rim
            side += sorted(rim & left)
            left -= rim
            if not left:
                return False
    return True
