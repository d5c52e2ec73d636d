import pickle

import numpy as np
import oracles
import pytest
from layouts import RADIOS
from numpy.testing import assert_allclose
from scipy import sparse

import wasn

SPLIT = np.array([[0, 0.5, 0.5, 0], [0, 0, 0.4, 0.6], [0, 0, 0, 1]])
NODES = [(0, 0), (0, 1), (1, 0)], [(1, 1)]
RADIO = wasn.Radio(amplifier=1, receive=1)


@pytest.mark.parametrize("form", [np.array, sparse.coo_array, sparse.csc_matrix, np.ndarray.tolist])
def test_the_papers_examples(form):
    routing = wasn.Routing(form(SPLIT), *NODES, RADIO)
    flows = routing.flows_for([1, 1, 2]).toarray()
    assert_allclose(flows, [[0, 0.5, 0.5, 0], [0, 0, 0.6, 0.9], [0, 0, 0, 3.1]])
    assert routing.path_cost[0] == pytest.approx(3.6)
    assert routing.next_hop.tolist() == [1, 3, 3]


@pytest.mark.parametrize("radio", ["paper", "transmit", "cubic", "two slopes"])
def test_power_by_links_equals_power_by_paths(radio):
    rng = np.random.default_rng(0)
    n, m = 30, 3
    split = np.triu(rng.random((n, n + m)) * (rng.random((n, n + m)) < 0.2), 1)
    split[:, -1] += 0.01
    order = rng.permutation(n)
    split = (split / split.sum(axis=1, keepdims=True))[order][:, [*order, *range(n, n + m)]]
    sensors, sinks, rates = rng.random((n, 2)) * 5, rng.random((m, 2)) * 5, rng.random(n)
    routing = wasn.Routing(split, sensors, sinks, RADIOS[radio])
    flows = oracles.dense_flows(split, rates)
    assert_allclose(routing.flows_for(rates).toarray(), flows, atol=1e-13)
    by_links = (oracles.link_costs(sensors, sinks, RADIOS[radio]) * flows).sum()
    assert routing.path_cost @ rates == pytest.approx(by_links, rel=1e-13)


def test_a_stored_zero_is_no_link():
    split = sparse.csr_array(([1.0, 0.0, 1.0], [1, 0, 2], [0, 1, 3]), shape=(2, 3))
    assert wasn.Routing(split, [(0, 0), (1, 0)], [(2, 0)], RADIO).path_cost.tolist() == [3, 1]
    assert split.nnz == 3


@pytest.mark.parametrize(
    ("split", "message"),
    [
        ([[0, 1, 0, 0], [0, 0, 1, 0], [0, 0.5, 0, 0.5]], "cycle, but sensors 1 → 2 → 1"),
        ([[1, 0, 0, 0], [0, 0, 0, 1], [0, 0, 0, 1]], "cycle, but sensors 0 → 0"),
        (SPLIT * [[1], [0.9], [1]], "row 1 sums to 0.9"),
        (SPLIT * [[0], [1], [1]], "row 0 sums to 0"),
        ([[0, -1, 1, 1], [0, 0, 0, 1], [0, 0, 0, 1]], r"split\[0, 1\] is -1"),
        (sparse.csr_array(SPLIT * np.nan), "NaN"),
        (SPLIT[:, :3], r"shape \(3, 4\)"),
    ],
)
def test_a_bad_split_is_named(split, message):
    with pytest.raises(ValueError, match=message):
        wasn.Routing(split, *NODES, RADIO)


@pytest.mark.parametrize("next_hop", [[3, 3, 4], [-1, 3, 3], [1.5, 3, 3], [3, 3]])
def test_a_bad_next_hop_is_named(next_hop):
    with pytest.raises(ValueError, match="next_hop must hold"):
        wasn.Routing.from_next_hop(next_hop, *NODES, RADIO)


def test_a_link_past_the_range_is_named():
    with pytest.raises(ValueError, match=r"from node 1 to node 2 is 1\.41421 long"):
        wasn.Routing(SPLIT, *NODES, wasn.Radio(amplifier=1, max_range=1.2))


def test_a_routing_is_immutable_and_pickles():
    routing = pickle.loads(pickle.dumps(wasn.Routing(SPLIT, *NODES, RADIO)))
    assert_allclose(routing.split.toarray(), SPLIT)
    for array in (routing.path_cost, routing.sensors, routing.split.data, routing.next_hop):
        assert not array.flags.writeable
    with pytest.raises(AttributeError):
        routing.radio = RADIO
