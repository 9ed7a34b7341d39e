import random
import re
import tracemalloc
from collections import Counter

import networkx as nx
import pytest
from planted import recovered

from lengthwise import reconstruct, simulate, verify
from lengthwise._data.errors import OutOfTime, Refusal, StillCompiling
from lengthwise._methods.growth import beam, propose, search, sums
from lengthwise._runtime.budget import Budget
from lengthwise._solve.intake import measure


def regular(degree, n, seed=0):
    return nx.random_regular_graph(degree, n, seed=seed)


def grow(truth, **options):
    return reconstruct(truth.lengths, noise=truth.noise, method="growth", time_limit=None, **options)


def distances(graph, points):
    return [abs(points[u] - points[v]) for u, v in graph.edges]


def random_lengths(m, bits):
    rng = random.Random(0)
    return measure([rng.randint(1, 2**bits) for _ in range(m)], noise=1)[0]


@pytest.mark.parametrize(
    ("graph", "bits", "noise"),
    [
        pytest.param(nx.complete_graph(4), 40, 1, id="the smallest"),
        pytest.param(regular(3, 60), 48, 1, id="cubic"),
        pytest.param(regular(3, 40), 3000, 2**1000, id="huge numbers"),
        pytest.param(regular(4, 60), 40, 0, id="exact"),
        pytest.param(regular(10, 150), 32, 1, id="few bits"),
        pytest.param(nx.complete_graph(25), 53, 1, id="complete"),
        pytest.param(nx.wheel_graph(30), 53, 1, id="floppy until the last length"),
        pytest.param(nx.grid_2d_graph(9, 9, periodic=True), 53, 1, id="torus"),
    ],
)
def test_it_recovers_a_3_connected_graph(graph, bits, noise):
    truth = simulate(graph, bits, noise=noise)
    result = grow(truth)
    assert result.status == "solved"
    assert recovered(result, truth)


def test_errors_may_all_have_one_sign():
    truth = simulate(regular(4, 40), 53)
    result = reconstruct([x + 1000 for x in truth.lengths], noise=1000, method="growth")
    assert (result.status, len(result.points)) == ("solved", 40)


def test_a_few_rough_lengths_do_not_cost_the_rest_their_bits():
    truth = simulate(regular(6, 60), 48, noise=1)
    noise = [2**14 if k < 3 else 1 for k in range(len(truth.lengths))]
    lengths = [x + bound - 1 for x, bound in zip(truth.lengths, noise, strict=True)]
    result = reconstruct(lengths, noise=noise, method="growth")
    assert (result.status, len(result.points)) == ("solved", 60)


def test_points_may_come_in_clusters_of_very_different_scales():
    rng, graph = random.Random(0), regular(5, 60)
    points = {v: (v % 3 << 200) + rng.getrandbits(50 + 40 * (v % 3)) for v in graph}
    lengths = distances(graph, points)
    result = reconstruct(lengths, noise=1, method="growth")
    assert (result.status, len(result.points)) == ("solved", 60)
    assert verify(lengths, result).ok


def test_strays_stay_out_and_repeats_share_a_pair():
    truth = simulate(regular(8, 60), 53, noise=1, strays=120, repeats=30)
    result = grow(truth)
    assert result.status == "partial"
    assert recovered(result, truth)


def test_equal_lengths_on_different_pairs_settle_flips():
    rng, graph = random.Random(1), regular(3, 50, seed=1)
    points = {v: rng.getrandbits(60) for v in graph}
    matching = sorted(nx.maximal_matching(graph))[:4]
    for (a, b), (c, d) in (matching[:2], matching[2:]):
        points[d] = points[c] + points[b] - points[a]
    result = reconstruct(distances(graph, points), noise=0, method="growth")
    assert (len(result.points), len(set(result.edges)), result.flips) == (50, 75, ())


@pytest.mark.parametrize("seed", range(3))
def test_strays_that_make_ears_do_not_stop_the_rest(seed):
    """Each false ear joins a vertex to the mirror image of another, and so would force a wrong flip."""
    rng, graph = random.Random(seed), regular(4, 40, seed)
    points = {v: rng.getrandbits(60) for v in graph}
    strays = []
    for v in range(0, 40, 4):
        a, b, *_ = graph[v]
        far = rng.choice([w for w in graph if w not in (v, *graph[v])])
        bend = rng.getrandbits(60)
        strays += [abs(points[a] + points[b] - points[v] - bend), abs(bend - points[far])]
    result = reconstruct(distances(graph, points) + strays, noise=0, method="growth")
    degrees = Counter(v for edge in result.edges[:80] for v in edge)
    assert (len(degrees), set(degrees.values())) == (40, {4})


def test_every_separate_graph_is_found():
    truth = simulate(nx.disjoint_union_all([regular(6, 30), regular(3, 12), *[nx.complete_graph(5)] * 3]), 53, noise=1)
    result = grow(truth)
    assert [len(piece.points) for piece in (result, *result.others)] == [30, 12] + [5] * 3


def test_a_network_gives_its_blocks_and_its_cut_pairs():
    graph = nx.ladder_graph(9)
    nx.add_path(graph, [4, 20, 21, 22, 14])
    graph.add_edges_from([*nx.complete_graph([8, 30, 31, 32]).edges, (0, 40), (40, 41)])
    result = grow(simulate(graph, 80, noise=1))
    assert (result.status, len(result.points), result.explained) == ("partial", 21, 29)
    assert result.flips
    assert [len(other.points) for other in result.others] == [4]


def test_threads_do_not_change_the_answer():
    measurements = measure(simulate(regular(3, 64), 53, noise=1).lengths, noise=1)[0]
    assert propose(measurements, Budget(threads=1)) == propose(measurements, Budget(threads=3))


def test_tables_stay_within_the_memory_limit():
    measurements = measure(simulate(regular(3, 64), 53, noise=1).lengths, noise=1)[0]
    sums.warm_up()  # so that loading the kernels is not counted
    beam.warm_up()
    tracemalloc.start()
    try:
        proposal = propose(measurements, Budget(memory=10_000_000))
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert all(proposal.edges)
    assert peak < 10_000_000


@pytest.mark.parametrize(("m", "bits", "cause"), [(12, 200, "No such structure"), (1000, 24, "Too few bits")])
def test_random_numbers_are_refused_with_the_cause(m, bits, cause):
    with pytest.raises(Refusal, match=f"^{cause}"):
        propose(random_lengths(m, bits), Budget())


@pytest.mark.parametrize("lengths", [[5], [0, 0, 0], [7] * 50, list(range(200))])
def test_lists_without_information_claim_nothing(lengths):
    assert reconstruct(lengths, noise=0, method="growth", time_limit=None).status == "failed"


def test_the_bits_that_a_refusal_asks_for_are_enough():
    graph = regular(10, 100)
    reason = grow(simulate(graph, 14, noise=1)).reason
    bits = int(re.search(r"about (\d+) bits", reason)[1])
    assert bits <= 40
    assert grow(simulate(graph, bits, noise=1)).status == "solved"


def test_a_search_cut_short_keeps_its_pieces_and_says_how_far_it_came():
    def expire(progress):
        if not progress.message.startswith("0 "):
            budget.deadline = 0

    budget = Budget(progress=expire)
    with pytest.raises(OutOfTime, match=r"^Ran out of time with \d+ points .* about \d+ s"):
        propose(measure(simulate(regular(3, 60), 53, noise=1).lengths, noise=1)[0], budget)
    assert any(budget.kept.edges)


def test_only_a_hard_list_waits_for_the_kernels_of_the_beam_and_it_says_so(monkeypatch):
    def unfinished(warm_up, budget):
        raise StillCompiling("Ran out of time while compiling.")

    monkeypatch.setattr(search, "prepare", unfinished)
    assert grow(simulate(regular(6, 100), 53, noise=1)).status == "solved"
    assert "time while compiling" in grow(simulate(regular(3, 100), 41, noise=1)).reason
