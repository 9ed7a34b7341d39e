import random
import subprocess
import sys
from itertools import combinations, count, product

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from planted import recovered

from lengthwise import Interrupted, reconstruct, simulate
from lengthwise._data.errors import OutOfTime, Refusal
from lengthwise._methods.lattice import attempts, bits_needed, exact, propose, reduction, search
from lengthwise._methods.lattice.basis import Basis, PrecisionLost
from lengthwise._methods.lattice.chance import Surprise, naming_bits
from lengthwise._methods.lattice.relations import Relations
from lengthwise._runtime.budget import Budget
from lengthwise._simulate import Simulation, family
from lengthwise._solve.intake import measure

both_arithmetics = pytest.mark.parametrize("n", [20, 60], ids=["exact", "floats"])
labeled_or_not = pytest.mark.parametrize("labeled", [False, True], ids=["unlabeled", "labeled"])


def solve(truth, labeled=False, **options):
    options = {"noise": truth.noise, "time_limit": None, **options}
    return reconstruct(truth.lengths, graph=truth.pairs if labeled else None, method="lattice", **options)


def measured(graph, points, errors, noise):
    """A simulation with chosen points, and a chosen error on each edge."""
    pairs = tuple(tuple(sorted(edge, key=points.get)) for edge in graph.edges)
    lengths = tuple(abs(points[v] - points[u] + error) for (u, v), error in zip(pairs, errors, strict=False))
    return Simulation(lengths, pairs, points, noise)


def random_points(graph, bits):
    rng = random.Random(bits)
    return {vertex: rng.getrandbits(bits) for vertex in graph}


def signed_cycles(truth, measurements):
    """A basis of the true relations, on the lengths as the methods number them."""
    index = {truth.pairs[row]: k for k, row in enumerate(measurements.rows)}
    return [
        dict((index[u, v], 1) if (u, v) in index else (index[v, u], -1) for u, v in nx.utils.pairwise(cycle, True))
        for cycle in nx.cycle_basis(nx.Graph(truth.pairs))
    ]


@settings(max_examples=25)
@given(half=st.integers(2, 45), noise=st.sampled_from([0, 1, 1000, 2**90]), seed=st.integers(0, 999))
def test_cubic_graphs_come_back_under_any_noise(half, noise, seed):
    truth = simulate(family("cubic", 2 * half, seed), 64 + 6 * half + noise.bit_length(), noise=noise, seed=seed)
    result = solve(truth)
    assert result.status == "solved"
    assert recovered(result, truth)


@pytest.mark.parametrize(("n", "bits"), [(24, 48), (64, 96**2), (64, 80), (100, 110), (200, 1400)])
def test_it_works_with_bits_to_spare_and_with_far_too_few_for_lll(n, bits):
    truth = simulate(family("cubic", n), bits, noise=1)
    assert recovered(solve(truth), truth)


@both_arithmetics
@pytest.mark.parametrize("aligned", [False, True], ids=["all-plus", "cycle-aligned"])
def test_adversarial_noise(n, aligned):
    graph = family("cubic", n)
    points = random_points(graph, 4 * n)
    cycle = set(nx.utils.pairwise(max(nx.cycle_basis(graph), key=len), True))
    errors = [-1 if aligned and tuple(sorted(edge, key=points.get)) not in cycle else 1 for edge in graph.edges]
    truth = measured(graph, points, errors, 1)
    assert recovered(solve(truth), truth)


@both_arithmetics
@labeled_or_not
@pytest.mark.parametrize("sizes", [range(30), [0] * 15 + [40], [0, 40, 40]], ids=["spread", "few-coarse", "few-fine"])
def test_each_length_may_have_its_own_noise(n, labeled, sizes):
    graph, rng = family("cubic", n), random.Random(n)
    noise = [2 ** rng.choice(sizes) for _ in graph.edges]
    truth = measured(graph, random_points(graph, 4 * n + 50), [rng.randint(-x, x) for x in noise], max(noise))
    assert recovered(solve(truth, labeled, noise=noise), truth)


@both_arithmetics
def test_precise_lengths_are_explained_though_most_of_the_list_is_useless(n):
    truth, rng = simulate(family("cubic", n), 400, noise=1), random.Random(0)
    m = len(truth.lengths)
    lengths = [*truth.lengths, *(rng.getrandbits(400) for _ in range(m + 2))]
    measurements = measure(lengths, noise=[1] * m + [2**390] * (m + 2))[0]
    edges = propose(measurements, Budget()).edges
    assert {row for row, edge in zip(measurements.rows, edges, strict=True) if edge} == set(range(m))
    assert len({vertex for edge in edges if edge for vertex in edge}) == n


@both_arithmetics
@pytest.mark.parametrize("share", [0.01, 0.5])
def test_some_points_may_lie_far_from_the_rest(n, share):
    graph = family("cubic", n)
    points = {v: x + 3**400 * (v < share * n) for v, x in random_points(graph, 6 * n).items()}
    edges = propose(measure(measured(graph, points, [0] * 2 * n, 1).lengths, noise=1)[0], Budget()).edges
    assert nx.is_isomorphic(nx.Graph(edges), graph)


@both_arithmetics
def test_a_length_below_the_noise_merges_its_ends(n):
    graph = nx.circular_ladder_graph(n // 2)
    points = random_points(graph, 6 * n)
    points[1] = points[0] + 1
    result = solve(measured(graph, points, [0] * 2 * n, 1))
    assert (result.status, len(result.points), result.edges.count(None)) == ("partial", n - 1, 1)


@both_arithmetics
def test_strays_stay_unexplained_and_repeats_share_a_pair(n):
    truth = simulate(family("cubic", n), 8 * n, noise=1, strays=6, repeats=4)
    result = solve(truth)
    assert result.status == "partial"
    assert recovered(result, truth)


@both_arithmetics
def test_separate_graphs_are_all_returned(n):
    result = solve(simulate(nx.disjoint_union(family("cubic", n), nx.petersen_graph()), 8 * n, noise=1))
    assert [len(piece.points) for piece in (result, *result.others)] == [n, 10]


def test_a_dense_graph_takes_about_one_dimension_for_each_point():
    truth, reports = simulate(nx.complete_graph(40), 200, noise=1), []
    assert recovered(solve(truth, progress=reports.append), truth)
    dimensions = [int(report.message.split()[-2]) for report in reports if report.message.endswith("dimensions")]
    assert max(dimensions) < 2 * 40


def test_a_list_too_long_for_the_lattice_is_solved_from_a_sample():
    truth = simulate(nx.complete_graph(92), 500, noise=1)
    assert recovered(solve(truth), truth)


def test_contraction_solves_a_graph_with_far_more_points_than_the_bits_have_room_for():
    truth, reports = simulate(family("cubic", 200), 500, noise=1), []
    assert recovered(solve(truth, progress=reports.append), truth)
    dimensions = [int(report.message.split()[-2]) for report in reports if report.message.endswith("dimensions")]
    assert max(dimensions) < 100


def test_contraction_solves_a_dense_graph_in_which_most_sums_agree():
    truth = simulate(nx.random_regular_graph(12, 80, seed=0), 420, noise=1)
    assert recovered(solve(truth), truth)


def test_contraction_copes_with_strays_repeats_and_little_memory():
    truth = simulate(nx.random_regular_graph(6, 92, seed=0), 420, noise=1, strays=5, repeats=5)
    assert recovered(solve(truth, memory_limit=16 * 10**6), truth)


@settings(max_examples=10)
@given(half=st.integers(2, 14), strays=st.integers(0, 1), seed=st.integers(0, 999))
def test_a_small_answer_is_the_same_from_flint_and_from_the_kernels(half, strays, seed):
    truth, results = simulate(family("cubic", 2 * half, seed), 200, noise=1, strays=strays, seed=seed), []
    for earlier in (-99, 999):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(search, "_small_problems", count(earlier))
            results.append(solve(truth))
    assert len({(result.status, result.points, result.edges) for result in results}) == 1
    assert recovered(results[0], truth)


def test_two_points_in_one_place_do_not_pass_for_a_whole_answer():
    graph = nx.random_regular_graph(8, 24, seed=0)
    truth = simulate(graph, 300, noise=1)
    measurements = measure(truth.lengths, noise=1)[0]
    split = dict.fromkeys(list(graph[0])[:4], "twin")
    pairs = tuple(tuple(split.get(sum(pair), 0) if v == 0 else v for v in pair) for pair in truth.pairs)
    relations = Relations(measurements, list(range(len(measurements))), Budget())
    relations.offer(signed_cycles(Simulation(truth.lengths, pairs, {}, 1), measurements))
    assert relations.whole is None
    relations.offer(signed_cycles(truth, measurements))
    assert len({v for edge in relations.whole.edges for v in edge}) == 24


@pytest.mark.parametrize(
    ("graph", "bits"), [(nx.cycle_graph(64), 190), (nx.cycle_graph(90), 260), (nx.grid_2d_graph(8, 8), 120)]
)
def test_a_labeled_graph_is_one_lattice(graph, bits):
    truth = simulate(graph, bits, noise=1)
    result = solve(truth, labeled=True)
    assert result.status == "solved"
    assert recovered(result, truth)


@pytest.mark.parametrize("failures", [1, 99])
def test_lost_precision_shortens_the_step_and_then_turns_to_exact_arithmetic(failures, monkeypatch):
    feed, steps = Basis.feed, []

    def failing(basis, bits, effort):
        if bits:
            steps.append(bits)
            if len(steps) <= failures:
                raise PrecisionLost
        feed(basis, bits, effort)

    monkeypatch.setattr(Basis, "feed", failing)
    truth = simulate(family("cubic", 50), 200, noise=1)
    assert recovered(solve(truth), truth)
    assert steps[1] < steps[0]


def test_a_small_graph_with_flips_is_not_searched_again_once_no_cycle_can_be_hidden(monkeypatch):
    starts = []
    monkeypatch.setattr(attempts, "search_exactly", lambda *args: starts.append(args) or exact.search_exactly(*args))
    graph = nx.petersen_graph()
    nx.add_path(graph, [0, "middle", 2])
    result = solve(simulate(graph, 64, noise=1))
    assert (result.status, result.explained, len(starts)) == ("ambiguous", 17, 1)


def test_too_long_a_step_is_noticed(monkeypatch):
    monkeypatch.setattr(attempts, "_STEPS", (60,))
    monkeypatch.setattr(reduction, "_PRECISION", 99)
    truth = simulate(family("cubic", 50), 200, noise=1)
    assert recovered(solve(truth), truth)


def test_the_thread_count_changes_nothing():
    measurements = measure(simulate(family("cubic", 200), 1200, noise=1).lengths, noise=1)[0]
    runs = [[], []]
    proposals = [propose(measurements, Budget(threads=i + 1, progress=runs[i].append)) for i in (0, 1)]
    assert proposals[0] == proposals[1]
    assert [report.message for report in runs[0]] == [report.message for report in runs[1]]


@pytest.mark.parametrize(
    ("m", "bits", "words"),
    [
        (1, 400, "No such structure"),
        (2, 400, "No such structure"),
        (20, 400, "No such structure"),
        (100, 1500, "No such structure"),
        (30, 24, "Too few bits to find a cycle"),
        (600, 30, f"Too few bits: .* needs about {bits_needed(600):,.0f}"),
        (30_000, 60, "Too few bits"),
    ],
)
def test_random_numbers_are_refused_with_the_cause(m, bits, words):
    rng = random.Random(m)
    with pytest.raises(Refusal, match=words):
        propose(measure([rng.getrandbits(bits) for _ in range(m)], noise=1)[0], Budget())


def test_too_many_points_are_refused_at_once():
    with pytest.raises(Refusal, match="Too many points"):
        propose(measure(range(10**9, 10**9 + 700), graph=nx.cycle_graph(700))[0], Budget())


def test_it_allocates_nothing_beyond_the_memory_limit():
    with pytest.raises(Refusal, match="memory limit"):
        propose(measure(simulate(family("cubic", 100), 500).lengths)[0], Budget(memory=100_000))


def test_when_it_stalls_it_returns_the_cycles_found_and_says_why():
    graph = family("cubic", 200)
    graph.add_edges_from(combinations(range(6), 2))
    result = solve(simulate(graph, 60, noise=1))
    assert result.status == "partial"
    assert f"needs about {bits_needed(len(graph.edges)):,.0f}" in result.reason


def test_an_interruption_keeps_the_cycles_found(monkeypatch):
    def interrupt(report):
        if report.message.endswith("dimensions") and int(report.message.split()[0]) > 10:
            raise KeyboardInterrupt

    monkeypatch.setattr("lengthwise._methods.lattice.relations._KEEPING_SECONDS", -1)
    with pytest.raises(Interrupted) as caught:
        solve(simulate(family("cubic", 100), 130, noise=1), progress=interrupt)
    assert caught.value.result.status == "partial"


def test_a_passed_deadline_ends_the_search():
    with pytest.raises(OutOfTime):
        propose(measure(simulate(family("cubic", 100), 500).lengths)[0], Budget(deadline=0))


def test_small_problems_do_not_import_numba_even_if_they_have_no_whole_answer():
    program = """
import sys, networkx, lengthwise
for graph, strays in ((networkx.random_regular_graph(3, 36, seed=0), 4), (networkx.path_graph(30), 0)):
    lengths = lengthwise.simulate(graph, 128, noise=1, strays=strays).lengths
    print(lengthwise.reconstruct(lengths, noise=1, method="lattice").status)
print("numba" in sys.modules)
"""
    run = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True)
    assert run.stdout.split() == ["partial", "failed", "False"]


def test_the_names_of_vectors_form_a_prefix_code():
    vectors = [u for u in product(range(-4, 5), repeat=4) if u > (0,) * 4]
    assert 0.5 < sum(2 ** -naming_bits(4, sum(map(bool, u)), sum(map(abs, u))) for u in vectors) < 1


def test_a_relation_is_as_surprising_as_the_lengths_are_scattered():
    def score(far):
        lengths = [5**20, 7**18, 11**15, far + 3**32, far + 3**32 + 5**20]
        return Surprise(measure(lengths, noise=1)[0])({0: 1, 3: 1, 4: -1})

    assert 30 < score(2**900) == score(2**90) < 53
