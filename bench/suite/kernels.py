"""Time and peak memory of each kernel, and of `solve`, by N."""

import numpy as np

import wasn
from wasn._core.routes.router import Router
from wasn._core.support.threads import Threads
from wasn._search.engine import Engine
from wasn._search.model.model import Model


def problem_of(n: int) -> wasn.Problem:
    side, radio = (2.5 * n) ** 0.5, wasn.Radio(amplifier=1, receive=0.1)
    square = wasn.Region.rectangle(0, 0, side, side)
    return wasn.Problem(square, n_sensors=n, n_sinks=n // 10, radio=radio, energy_weight=0.25)


class Kernels:
    """Warm kernels go to and fro between the layouts of two successive iterations."""

    params = (
        ("cold cells", "warm cells", "cold routes", "warm routes", "g", "flows", "positions"),
        (40, 10**3, 10**4, 10**5, 10**6),
    )
    param_names = ("kernel", "N")
    timeout = 180

    def setup(self, kernel: str, n: int) -> None:
        start = wasn.solve(problem_of(n), method="rl", rng=0, tol=1e-2).plan
        model = Model.of(start.problem)
        engine, terms = Engine(model, Threads()), model.links.terms
        last = engine.evaluate(np.vstack([start.sensors, start.sinks]))
        now = engine.evaluate(engine.move_nodes(last), last)
        self.turns = [last, now]
        self.kernel = {
            "cold cells": lambda at: model.cells.for_sites(n, Threads()).integrate(
                at.positions[:n], at.offsets
            ),
            "warm cells": lambda at: engine.cells.integrate(at.positions[:n], at.offsets),
            "cold routes": lambda at: Router(n, n // 10, Threads()).route(at.positions, terms),
            "warm routes": lambda at: engine.find_routes(at.positions, self.turns[0]),
            "g": lambda at: at.graph.path_costs(at.positions, terms),
            "flows": lambda at: at.graph.throughput(at.rates),
            "positions": engine.move_nodes,
        }[kernel]

    def time_kernel(self, *_: object) -> None:
        self.turns.reverse()
        self.kernel(self.turns[1])

    def peakmem_kernel(self, *_: object) -> None:
        self.time_kernel()


class Solve:
    params = ((40, 10**3, 10**4, 10**5),)
    param_names = ("N",)
    timeout = 180

    def time_solve(self, n: int) -> None:
        wasn.solve(problem_of(n), method="rl", rng=0)

    def peakmem_solve(self, n: int) -> None:
        self.time_solve(n)
