"""The needs of a plan, checked by Shapely and by brute force."""

import numpy as np
import shapely
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist


def nodes_of(plan):
    return np.vstack([plan.sensors, plan.relays, plan.sinks])


def worst_distance(outline, sensors):
    origin = np.array(outline.bounds[:2])
    outline, sensors = shapely.transform(outline, lambda xy: xy - origin), sensors - origin
    frame = outline.envelope.buffer(outline.length + np.abs(sensors).max())
    distinct = np.unique(sensors.round(9), axis=0)
    cells = [frame]
    if len(distinct) > 1:
        cells = shapely.voronoi_polygons(shapely.multipoints(distinct), extend_to=frame).geoms
    corners = shapely.get_coordinates([cell & outline for cell in cells])
    return cdist(corners, sensors).min(axis=1).max()


def covered_share(outline, sensors, radius):
    discs = shapely.union_all(shapely.buffer(shapely.points(sensors), radius, quad_segs=256))
    return (discs & outline).area / outline.area


def radios_of(problem):
    own = problem.radio if isinstance(problem.radio, tuple) else [problem.radio] * problem.n_sensors
    return [*own, *[max(own, key=own.count)] * problem.n_relays]


def hearing(plan, nodes=None, tolerance=0.0):
    """Whether each pair of nodes has a link. A tolerance is only for a range."""
    problem, nodes = plan.problem, nodes_of(plan) if nodes is None else nodes
    counts, channel = [problem.n_sensors, problem.n_relays, problem.n_sinks], problem.channel
    is_sink = np.repeat([False, False, True], counts)
    if channel is None:
        ranges = [radio.max_range for radio in radios_of(problem)] + [np.inf] * problem.n_sinks
        reach = np.minimum.outer(ranges, ranges) * (1 + 1e-12)
        hears = cdist(nodes, nodes) + 2 * tolerance <= reach
    else:
        relay = channel.relay_height or channel.sensor_height
        heights = np.repeat([channel.sensor_height, relay, channel.sink_height], counts)
        radio, mode = problem.radio, problem.radio.modes[-1]
        least = np.where(is_sink | is_sink[:, None], mode.gateway_sensitivity, mode.sensitivity)
        loss = channel.loss(nodes[:, None], nodes, heights=(heights[:, None], heights))
        hears = radio.transmit_power - loss - least >= channel.margin_db
        hears &= cdist(nodes, nodes) <= radio.max_range
    return hears & (is_sink | is_sink[:, None]) if plan.router == "one-hop" else hears


def stranded(hears, n_sensors, n_sinks, dead=None):
    """The sensors that have no route, with a node dead."""
    alive = np.flatnonzero(np.arange(len(hears)) != dead)
    part = connected_components(hears[np.ix_(alive, alive)])[1]
    is_lost = ~np.isin(part, part[alive >= len(hears) - n_sinks])
    return alive[is_lost & (alive < n_sensors)].tolist()


def weak_nodes(plan, hears):
    n, m = len(plan.sensors), len(plan.sinks)
    return [dead for dead in range(len(hears)) if stranded(hears, n, m, dead)]


def most_hops(plan):
    links, n = plan.routing.split.toarray() > 0, len(plan.sensors)
    reached, hops = np.arange(len(links)) < n, 0
    while reached.any():
        reached, hops = links[reached].any(axis=0)[: len(links)], hops + 1
    return hops


def check_needs(plan):
    problem, needs, outline = plan.problem, plan.problem.needs, plan.problem.region.geometry
    assert all(check.met for check in plan.checks)
    assert plan.relays.shape == (problem.n_relays, 2)
    hears = hearing(plan, tolerance=needs.tolerance)
    if not isinstance(problem.radio, tuple):  # whose links may work one way: see check_energy
        assert hears[plan.routing.split.nonzero()].all()
        assert not stranded(hears, problem.n_sensors, problem.n_sinks)
    if needs.cover and needs.cover_share == 1:
        assert worst_distance(outline, plan.sensors) <= needs.cover * (1 + 1e-8)
    elif needs.cover and problem.density is None:
        assert covered_share(outline, plan.sensors, needs.cover) >= needs.cover_share - 3e-5
    assert not (needs.survive and weak_nodes(plan, hears))
    assert most_hops(plan) <= (needs.max_hops or np.inf)
    assert plan.cells.inertia.sum() ** 0.5 <= (needs.max_rms or np.inf) * (1 + 1e-8)
    if problem.channel is None:
        check_energy(plan)
    check_places(plan)


def check_energy(plan):
    problem, nodes, split = plan.problem, nodes_of(plan), plan.routing.split.toarray()
    n, n_relays = len(split), problem.n_relays
    own = problem.total_rate * plan.cells.mass
    own = own if problem.sensor_rate is None else np.full(len(own), problem.sensor_rate)
    own = np.append(own, np.zeros(n_relays))
    sent = np.linalg.solve(np.eye(n) - split[:, :n].T, own)
    lengths, radios = np.where(split > 0, cdist(nodes[:n], nodes), 0), radios_of(problem)
    energy = np.array([radio.send_energy(row) for radio, row in zip(radios, lengths, strict=True)])
    watts = sent * (split * energy).sum(axis=1) + (sent - own) * [radio.receive for radio in radios]
    assert_allclose(plan.power, watts.sum(), rtol=1e-7, atol=1e-15)
    if problem.needs.min_lifetime:
        each = [problem.battery] * (n - n_relays)
        each += [problem.relay_battery or problem.battery] * n_relays
        life = min(one.joules / (one.idle_watts + w) for one, w in zip(each, watts, strict=True))
        assert life >= problem.needs.min_lifetime * (1 - 1e-7)


def check_places(plan):
    problem = plan.problem
    usual = (problem.allowed or problem.region).geometry
    for nodes, installed, sites, area in (
        (plan.sensors, problem.installed_sensors, problem.sensor_sites, problem.allowed),
        (plan.relays, None, None, None),
        (plan.sinks, problem.installed_sinks, problem.sink_sites, problem.sink_allowed),
    ):
        if installed is not None:
            assert_array_equal(nodes[: len(installed)], installed.positions)
            nodes = nodes[len(installed) :]
        if sites is not None:
            assert len(set(map(tuple, nodes)) & set(map(tuple, sites.positions))) == len(nodes)
        if area is not None or sites is None:
            assert shapely.covers(area.geometry if area else usual, shapely.points(nodes)).all()
