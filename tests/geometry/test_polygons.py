from collections import Counter

import networkx as nx
from hypothesis import given
from hypothesis import strategies as st

from lengthwise._geometry.polygons import polygons


@st.composite
def blocks(draw):
    """A 2-connected graph: lengths are replaced by paths or rigid parts, or get them alongside."""
    graph = nx.Graph(draw(st.sampled_from([nx.cycle_graph(3), nx.complete_graph(4), nx.petersen_graph()])))
    for _ in range(draw(st.integers(1, 8))):
        (u, v), n = draw(st.sampled_from(sorted(graph.edges))), len(graph)
        if draw(st.booleans()):
            graph.remove_edge(u, v)
        graph.add_edges_from([(u, n), (n, v)] + [(u, n + 1), (n + 1, v), (n, n + 1)] * draw(st.booleans()))
    return dict(enumerate(graph.edges))


@given(blocks())
def test_the_links_of_a_polygon_are_blocks_that_share_out_the_graph_in_a_ring(graph):
    for polygon in polygons(graph):
        assert sorted(k for link in polygon for k in link.within(graph)) == list(graph)
        assert set(Counter(end for link in polygon for end in link.ends).values()) == {2}
        for link in polygon:
            own = nx.Graph(link.within(graph).values())
            assert (link.size, link.inner + 2) == (len(own.edges), len(own))
            assert (link.direct is not None) == own.has_edge(*link.ends)
            assert nx.is_biconnected(own)


@given(blocks())
def test_every_cut_pair_and_every_length_is_in_some_polygon(graph):
    whole, found = nx.Graph(graph.values()), list(polygons(graph))
    corners = [{end for link in polygon for end in link.ends} for polygon in found]
    for u, v in nx.complete_graph(whole).edges:
        if not nx.is_connected(whole.subgraph(whole.nodes - {u, v})):
            assert any(ends >= {u, v} for ends in corners)
    assert {link.direct for polygon in found for link in polygon if link.size == 1} == set(graph)
