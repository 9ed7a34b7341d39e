"""Blocks, cut pairs and series paths. A graph is a sequence of edges, in which None and loops are passed over."""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import combinations, islice
from operator import itemgetter

from lengthwise._data.measurements import Edge

Edges = Sequence[Edge | None]

# A cycle has a quadratic number of cut pairs. The nearest few at each vertex generate all its flips.
_PAIRS_PER_VERTEX = 64
_FEW_PAIRS = 12  # each and each two of them are 78 graphs to try


def adjacency(edges: Edges) -> dict[int, dict[int, int]]:
    """For each vertex, its neighbours, each with the index of one edge that joins them."""
    neighbours: defaultdict[int, dict[int, int]] = defaultdict(dict)
    for k, edge in enumerate(edges):
        if edge and edge[0] != edge[1]:
            u, v = edge
            neighbours[u][v] = neighbours[v][u] = k
    return dict(neighbours)


def blocks(edges: Edges) -> list[list[int]]:
    """The indices of the edges in each 2-connected block. Bridges, repeated or not, are in none."""
    return _blocks(edges, _DepthFirstForest(edges))


def _blocks(edges: Edges, forest: "_DepthFirstForest") -> list[list[int]]:
    block_of: dict[int, int] = {}  # a vertex -> the block of the tree edge above it
    for v in forest.order:
        if (parent := forest.parent[v]) != v:
            block_of[v] = v if forest.low[v] >= forest.depth[parent] else block_of[parent]
    members = defaultdict(list)
    for k, edge in enumerate(edges):
        if edge and edge[0] != edge[1]:
            u, v = edge
            members[block_of[u if forest.depth[u] > forest.depth[v] else v]].append(k)
    return [block for top, block in members.items() if forest.low[top] < forest.depth[top]]


def block_graphs(graph: Mapping[int, Edge]) -> list[dict[int, Edge]]:
    """The same for a graph that maps the index of each length to its edge."""
    names, edges = list(graph), list(graph.values())
    return [{names[k]: edges[k] for k in block} for block in blocks(edges)]


def cut_pairs(edges: Edges) -> list[Edge]:
    """The pairs of vertices whose removal disconnects a 2-connected graph, in O(m log n) time.

    In a depth-first tree one of the pair, a, is an ancestor of the other, b. Either a subtree below b has edges to
    a and b alone; or the part between a and b has none that pass a, and no subtree below b joins it to the part above.

    >>> cut_pairs([(0, 1), (1, 2), (2, 3), (3, 0), (0, 2)])
    [(0, 2)]
    """
    return _cut_pairs(_DepthFirstForest(edges))


def cuts(edges: Edges) -> list[tuple[int, ...]]:
    """The vertices that two blocks share, each as `(v,)`, and the cut pairs of every block, in order.

    >>> cuts([(0, 1), (1, 2), (2, 3), (3, 0), (0, 2), (3, 4), (4, 5), (5, 3)])
    [(0, 2), (3,)]
    """
    forest = _DepthFirstForest(edges)
    parts = [[edges[k] for k in block] for block in _blocks(edges, forest)]
    if len(parts) == 1 and len(parts[0]) == len(edges) - edges.count(None):
        return list(_cut_pairs(forest))
    return sorted([*((v,) for v in _shared(parts)), *(pair for part in parts for pair in cut_pairs(part))])


def cut_vertices(edges: Edges) -> list[int]:
    """The vertices that two blocks share, in order."""
    return _shared([[edges[k] for k in block] for block in blocks(edges)])


def _shared(parts: Sequence[Edges]) -> list[int]:
    uses = Counter(v for part in parts for v in {v for edge in part if edge for v in edge})
    return sorted(v for v, count in uses.items() if count > 1)


def _cut_pairs(forest: "_DepthFirstForest") -> list[Edge]:
    high = forest.high_points()
    pairs: set[Edge] = set()
    for b, ancestors, sealed in forest.sealed_ancestors():
        spans = [(forest.low[c], high[c]) for c in forest.children[b]]
        depths = [low for (low, top) in spans if low == top]
        if len(spans) == 1 and forest.depth[b] == 1:  # nothing would be left on the other side
            depths = []
        if sealed[1]:
            depths += islice(_outside(spans, *sealed), _PAIRS_PER_VERTEX)
        for depth in depths:
            pairs.add((min(ancestors[depth], b), max(ancestors[depth], b)))
    return sorted(pairs)


def independent_flips(pairs: Collection[Edge]) -> int:
    """About log₂ of the ways to turn a graph over at these cut pairs. A path of k points has k² pairs, but k count."""
    return min(len(pairs), len({end for pair in pairs for end in pair}))


def new_flips(edges: Sequence[Edge], old_pairs: Collection[Edge]) -> int:
    """The flips of a block but for those at `old_pairs`.

    The order along a path changes no sum, so is none. But a path can be split between the two sides of its polygon.
    """
    if not (pairs := [pair for pair in cut_pairs(edges) if pair not in old_pairs]):
        return 0
    neighbours = adjacency(edges)
    paths = ({v for k in path for v in edges[k]} for path in series_paths(edges))
    path_at = {v: path for path in paths for v in path if len(neighbours[v]) == 2}
    return independent_flips([(u, v) for u, v in pairs if u not in path_at.get(v, ()) and v not in path_at.get(u, ())])


def series_paths(edges: Edges) -> list[list[int]]:
    """The maximal paths whose inner vertices have degree 2, as edge indices. Repeated edges count as one."""
    neighbours = adjacency(edges)
    paths, seen = [], set()
    for u, around in neighbours.items():
        for v, k in around.items():
            if k in seen:
                continue
            path = [k]
            seen.add(k)
            for end in (u, v):
                while len(neighbours[end]) == 2 and (on := [x for x in neighbours[end].items() if x[1] not in seen]):
                    end, step = on[0]
                    seen.add(step)
                    path.append(step)
            paths.append(path)
    return paths


def component(neighbours: dict[int, dict[int, int]], start: int, avoiding: Sequence[int] = ()) -> list[int]:
    """The vertices that can be reached from `start` without passing any in `avoiding`."""
    reached, seen = [start], {start, *avoiding}
    for u in reached:
        fresh = neighbours[u].keys() - seen
        seen |= fresh
        reached += fresh
    return reached


def flipped(graph: Mapping[int, Edge], a: int, b: int) -> tuple[dict[int, Edge], set[int]]:
    """An oriented graph with the smallest part that hangs between `a` and `b` turned over, and that part's vertices."""
    neighbours = adjacency(list(graph.values()))
    parts = [set(component(neighbours, v, (a, b))) for v in neighbours[a] if v != b]
    part, other = min(parts, key=len), {a: b, b: a}
    turned = {k: (other.get(v, v), other.get(u, u)) for k, (u, v) in graph.items() if u in part or v in part}
    return {**graph, **turned}, part


def nearby_flips(graph: Mapping[int, Edge]) -> list[tuple[Edge, ...]]:
    """Each cut pair of a 2-connected graph, and each two of them, if there are few."""
    pairs = cut_pairs(list(graph.values()))
    return [*combinations(pairs, 1), *combinations(pairs, 2)] if len(pairs) <= _FEW_PAIRS else []


def _outside(spans: list[tuple[int, int]], depths: list[int], count: int) -> Iterator[int]:
    """Those of the ascending `depths[:count]` that lie strictly inside no span, deepest first."""
    by_top = sorted(spans, key=itemgetter(1))
    while count:
        depth = depths[count - 1]
        if by_top and by_top[-1][1] > depth:
            count = bisect_right(depths, by_top.pop()[0], 0, count)
        else:
            yield depth
            count -= 1


class _DepthFirstForest:
    """A depth-first forest. `low[v]` is the least depth that a back edge from the subtree of v reaches."""

    def __init__(self, edges: Edges) -> None:
        self.neighbours = adjacency(edges)
        self.parent: dict[int, int] = {}
        self.depth: dict[int, int] = {}
        self.children: dict[int, list[int]] = {}
        self.own_low: dict[int, int] = {}  # the same for v's own edges, or else its own depth
        self.low: dict[int, int] = {}
        for root in self.neighbours:
            if root not in self.depth:
                self._descend(root)
        self.order = list(self.depth)

    def _descend(self, root: int) -> None:
        parent, depth, children, own_low, low = self.parent, self.depth, self.children, self.own_low, self.low
        parent[root], children[root] = root, []
        depth[root] = own_low[root] = low[root] = 0
        stack = [(root, iter(self.neighbours[root]))]
        while stack:
            u, rest = stack[-1]
            for v in rest:
                if v not in depth:
                    parent[v], children[v] = u, []
                    depth[v] = own_low[v] = low[v] = len(stack)
                    children[u].append(v)
                    stack.append((v, iter(self.neighbours[v])))
                    break
                if depth[v] < own_low[u] and v != parent[u]:
                    own_low[u] = depth[v]
            else:
                stack.pop()
                if own_low[u] < low[u]:
                    low[u] = own_low[u]
                if low[u] < low[parent[u]]:
                    low[parent[u]] = low[u]

    def high_points(self) -> dict[int, int]:
        """For each vertex, the greatest depth above its parent that an edge from its subtree reaches, or −1."""
        high, depth = dict.fromkeys(self.order, -1), self.depth
        skip: dict[int, int] = {}  # past the vertices that are settled
        for target in sorted(self.order, key=depth.__getitem__, reverse=True):
            level = depth[target]
            for v in self.neighbours[target]:
                trail = []
                while depth[v] > level + 1:
                    trail.append(v)
                    if v not in skip:
                        high[v] = level
                    v = skip.get(v, self.parent[v])
                for settled in trail:
                    skip[settled] = v
        return high

    def sealed_ancestors(self) -> Iterator[tuple[int, list[int], tuple[list[int], int]]]:
        """Each vertex b, its ancestors by depth, and the depths of those that no edge from between them and b passes.

        The depths are the first so many of a list, which is shared and mended on the way back up.
        """
        ancestors, depths = [0] * len(self.order), [0] * len(self.order)
        stack: list[tuple[int, int, int | None]] = [(self.order[0], 0, self.own_low[self.order[0]])]
        while stack:
            b, count, beside = stack.pop()
            if beside is None:
                depths[count] = b
                continue
            ancestors[self.depth[b]] = b
            count = bisect_right(depths, beside, 0, count)
            if 0 < self.depth[b] - 2 <= beside:
                stack.append((depths[count], count, None))
                depths[count] = self.depth[b] - 2
                count += 1
            yield b, ancestors, (depths, count)
            children, own = self.children[b], self.own_low[b]
            lowest, second = sorted([own, own, *map(self.low.__getitem__, children)])[:2]
            for c in children:
                stack.append((c, count, second if self.low[c] == lowest else lowest))
