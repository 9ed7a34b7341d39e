"""How large a problem can be: at ordinary precision, and in time and memory as it grows tenfold."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from statistics import median
from time import perf_counter

import networkx as nx

from benchmarks import calls
from benchmarks.harness import Settings, Table, isolated, megabytes, seconds
from lengthwise import reconstruct, simulate
from lengthwise._experiments.trials import recovered
from lengthwise._simulate import family

_TIME_LIMIT = 40
_FIRST_SEED = 50  # growth was tuned on lower ones
_FEW_BITS = (  # degree, vertices, bits and graphs
    *((3, 50, 40, 10), (3, 100, 53, 10), (3, 100, 41, 10), (3, 200, 53, 10)),
    *((4, 100, 40, 10), (4, 500, 53, 5), (6, 300, 40, 10), (10, 300, 32, 10), (10, 3000, 53, 3)),
)
_FARTHEST = ((3, 300, 53, 10), (10, 10000, 53, 5))


@dataclass(frozen=True)
class _Problem:
    name: str
    method: str
    graph: Callable[[int], nx.Graph]
    sizes: tuple[tuple[int, int], ...]  # vertices and bits
    labeled: bool = False


_PROBLEMS = (
    _Problem("6-regular", "growth", partial(nx.random_regular_graph, 6, seed=0), ((60, 53), (600, 53))),
    _Problem("10-regular", "growth", partial(nx.random_regular_graph, 10, seed=0), ((100, 53), (1000, 53))),
    _Problem("cubic, graph known", "growth", partial(family, "cubic"), ((1000, 53), (10000, 53)), labeled=True),
    _Problem("cubic", "lattice", partial(family, "cubic"), ((30, 260), (300, 2600))),
    _Problem("complete", "complete", nx.complete_graph, ((317, 53), (1000, 53))),
)


def regular_graphs(cases: Iterable[tuple[int, int, int, int]], limit: int, settings: Settings) -> Table:
    """Random regular graphs by `auto`, with a `limit` in seconds on each."""
    rows = []
    for degree, n, bits, count in ((3, 20, 53, 2),) if settings.quick else cases:
        times = []
        for seed in range(_FIRST_SEED, _FIRST_SEED + count):
            graph = family("cubic", n, seed) if degree == 3 else nx.random_regular_graph(degree, n, seed)
            truth = simulate(graph, bits, noise=1, seed=seed)
            start = perf_counter()
            result = reconstruct(truth.lengths, noise=1, time_limit=limit)
            if result.status == "solved":
                times.append(perf_counter() - start)
                if not recovered(result, truth):
                    raise AssertionError(f"a wrong answer for degree {degree}, n = {n}, {bits} bits, seed {seed}")
        spread = [seconds(median(times)), seconds(max(times))] if times else ["", ""]
        rows.append([str(degree), f"{n:,}", str(bits), f"{len(times)} of {count}", *spread])
    return Table(["degree", "n", "bits", f"solved in {limit} s", "median time", "longest"], rows)


def tenfold(settings: Settings) -> Table:
    """One call in a fresh process, with its imports, at two sizes that differ tenfold in the number of lengths."""
    rows = []
    for problem in _PROBLEMS:
        for n, bits in problem.sizes[: 1 if settings.quick else None]:
            truth = simulate(problem.graph(20 if settings.quick else n), bits, noise=1)
            graph = truth.pairs if problem.labeled else None
            options = {"method": problem.method, "graph": graph, "time_limit": _TIME_LIMIT}
            run = isolated(calls.once, truth.lengths, options)
            outcome = "yes" if recovered(run.value, truth) else f"no: {run.value.status}"
            size = [f"{len(truth.points):,}", f"{len(truth.lengths):,}", f"{bits:,}"]
            rows.append([problem.name, problem.method, *size, seconds(run.seconds), megabytes(run.peak), outcome])
    return Table(["graph", "method", "n", "lengths", "bits", "time", "peak memory", "recovered"], rows)


def realizer(settings: Settings) -> Table:
    """From the fundamental circuits of a cubic graph back to the graph, for a shallow and a deep spanning tree."""
    rows = []
    for name, search in ("breadth-first", nx.bfs_edges), ("depth-first", nx.dfs_edges):
        for n in (20,) if settings.quick else (200, 2000):
            graph = family("cubic", n)
            index = {frozenset(edge): k for k, edge in enumerate(graph.edges)}
            tree = nx.Graph(search(graph, 0))
            circuits = {
                k: [k, *(index[frozenset(step)] for step in pairwise(nx.shortest_path(tree, *edge)))]
                for edge, k in index.items()
                if not tree.has_edge(*edge)
            }
            run = isolated(calls.realizer, circuits)
            ends, time = run.value
            outcome = "yes" if _stars(ends) == _stars({k: tuple(edge) for edge, k in index.items()}) else "no"
            entries = f"{sum(map(len, circuits.values())):,}"
            rows.append([name, f"{n:,}", entries, seconds(time), megabytes(run.peak), outcome])
    return Table(["spanning tree", "n", "edges in all circuits", "time", "peak memory", "recovered"], rows)


def _stars(ends: dict[int, tuple[int, ...]]) -> Counter[frozenset[int]]:
    """The set of edges at each vertex, which fixes a graph whatever its vertices are called."""
    stars: dict[int, set[int]] = {}
    for k, edge in ends.items():
        for vertex in edge:
            stars.setdefault(vertex, set()).add(k)
    return Counter(map(frozenset, stars.values()))


SECTIONS = {
    "few-bits": partial(regular_graphs, _FEW_BITS, 20),
    "farthest": partial(regular_graphs, _FARTHEST, 120),
    "tenfold": tenfold,
    "realizer": realizer,
}
