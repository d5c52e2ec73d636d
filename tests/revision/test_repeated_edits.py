"""What is kept from one plan to the next never changes a result."""

import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from terrains import CORNER, hills

import wasn

N, M = 70, 2  # enough for the links of all pairs to be kept
PAIRS = np.array(np.triu_indices(N, 1, N + M))
TERRAIN = hills(relief=15)


def edited_problems(seed, n_floors):
    """Yield problems, each of which differs from the last in one thing."""
    rng, size = np.random.default_rng(seed), N + M
    land = wasn.LandCover([[40, 50]], bounds=TERRAIN.bounds)  # so that margins differ by link
    channel = wasn.Channel(terrain=TERRAIN, land_cover=land)
    at, tolerance, radio = CORNER + rng.uniform(200, 1600, (size, 2)), 3, {"sensitivity": -130}
    own = {
        "heights": np.full(size, 4.0),
        "local_loss_db": np.zeros(size),
        "floors": rng.integers(n_floors, size=size),
    }
    edits = ["move", "height", "local", "floor", "tolerance", "power", "range", "margin", "loss"]
    for edit in ["move", *rng.permutation(edits), "move"]:
        node = rng.integers(size)
        match edit:
            case "move":
                at[node] = CORNER + rng.uniform(200, 1600, 2)
            case "height":
                own["heights"][node] = rng.uniform(10, 30)
            case "local":
                own["local_loss_db"][node] = rng.uniform(5, 10)
            case "floor":
                own["floors"][node] = (own["floors"][node] + 1) % n_floors
            case "tolerance":
                tolerance = rng.uniform(1, 20)
            case "power":
                radio["transmit_power"] = rng.uniform(10, 14)
            case "range":
                radio["max_range"] = rng.uniform(1200, 2000)
            case "margin":
                radio |= {"adr_margin_db": rng.uniform(0, 20), "tries": int(rng.integers(1, 4))}
            case "loss":
                channel = replace(channel, offset_db=rng.uniform(-5, 0), fading=rng.uniform(4, 9))
        sensors, sinks = (
            wasn.Nodes(at[rows], **{name: values[rows] for name, values in own.items()})
            for rows in (slice(N), slice(N, None))
        )
        yield wasn.Problem(
            None,
            installed_sensors=sensors,
            installed_sinks=sinks,
            radio=wasn.Transceiver.lora(**radio),
            channel=channel,
            needs=wasn.Needs(survive=1, delivery=0.99, tolerance=tolerance * (n_floors == 1)),
        )


def figures_of(problem):
    plan = wasn.evaluate(problem, problem.installed_sensors, problem.installed_sinks)
    topology = plan.topology(problem.needs.tolerance)
    working, usable = topology.working(plan.positions, PAIRS), topology.usable_links(plan.positions)
    arrays = plan.links.ends, plan.routing.path_cost, plan.delivery, working, *usable
    return plan.checks, [array.tolist() for array in arrays]


@pytest.mark.filterwarnings("ignore:.* sensors are cut off")
@pytest.mark.parametrize("n_floors", [1, 2])
def test_a_run_of_edits_gives_the_plans_that_each_gives_from_cold(n_floors):
    problems = list(edited_problems(0, n_floors))
    cold = [figures_of(pickle.loads(pickle.dumps(problem))) for problem in problems]
    assert [figures_of(problem) for problem in problems] == cold
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(figures_of, problems)) == cold


@pytest.mark.parametrize("n_floors", [1, 2])
def test_all_pairs_at_once_are_as_a_few_at_a_time(n_floors):
    problem = next(edited_problems(1, n_floors))
    links, at = problem.link_model, problem.fixed_nodes
    ends = np.indices((N, N + M)).reshape(2, -1)
    for figure in links.losses, links.send_energy:
        by_sender = [figure(at, *some) for some in np.split(ends, N, axis=1)]
        assert np.array_equal(figure(at, *ends), np.concatenate(by_sender))
