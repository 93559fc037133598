"""Siconos's Moreau-Jean on models/tethered-ball.toml, whose loop is then all in C++.

Each line of output is one run, with its final state, which bench/friction.cpp checks and draws.
"""

import json
import sys
import time
from typing import NamedTuple

import numpy
from siconos import kernel, numerics

DURATION, GRAVITY, RADIUS, SPRING, RESTITUTION, FRICTION = 4.0, 9.81, 0.1, 2.0, 0.6, 0.1
START = [0.0, 0.6, 0.0], [1.0, 0.0, 60.0]

# As in bench/friction.cpp.
STEPS = [1000, 3000, 10_000, 30_000, 100_000, 300_000, 1_000_000]
NEARBY = [1.0, 0.93, 0.87, 0.81]
PILOT_STEPS = 3000


class Settings(NamedTuple):
    solver: str
    newton: str


def run(settings: Settings, steps: int) -> tuple[float, list[float]]:
    """The seconds, set-up included as in Carom's, and the final state."""
    start = time.perf_counter()
    body = kernel.LagrangianLinearTIDS(*START, numpy.diag([1, 1, 2 * RADIUS**2 / 5]))
    body.setKPtr(numpy.diag([SPRING, 0, 0]))
    body.setFExtPtr([0, -GRAVITY, 0])
    step = DURATION / steps
    system = kernel.NonSmoothDynamicalSystem(0, DURATION + step / 4)
    system.insertDynamicalSystem(body)
    law = kernel.NewtonImpactFrictionNSL(RESTITUTION, 0, FRICTION, 2)
    floor = kernel.LagrangianLinearTIR([[0, 1, 0], [1, 0, RADIUS]], [-RADIUS, 0])
    system.link(kernel.Interaction(law, floor), body)
    problem = kernel.FrictionContact(2, getattr(numerics, f"SICONOS_FRICTION_2D_{settings.solver}"))
    problem.numericsSolverOptions().dparam[numerics.SICONOS_DPARAM_TOL] = 1e-12
    grid = kernel.TimeDiscretisation(0, step)
    simulation = kernel.TimeStepping(system, grid, kernel.MoreauJeanOSI(0.5), problem)
    simulation.setNewtonOptions(getattr(kernel, f"SICONOS_TS_{settings.newton}"))
    simulation.run()
    return time.perf_counter() - start, [*body.q(), *body.velocity()]


def best_settings() -> Settings:
    """The fastest of those that give the answer of the solver that tries every case."""
    _, expected = run(Settings("ENUM", "NONLINEAR"), PILOT_STEPS)
    seconds = {}
    for solver in "NSGS", "LEMKE", "ENUM":
        for newton in "LINEAR", "NONLINEAR":
            settings = Settings(solver, newton)
            runs = [run(settings, PILOT_STEPS) for _ in range(3)]
            if numpy.allclose(runs[0][1], expected, rtol=0, atol=1e-6):
                seconds[settings] = min(each for each, _ in runs)
    return min(seconds, key=lambda settings: seconds[settings])


def main() -> None:
    settings = best_settings()
    print(f"Siconos is fastest with {settings}", file=sys.stderr)
    for steps in STEPS:
        for share in NEARBY:
            count = round(share * steps)
            seconds, state = run(settings, count)
            line = {"row": steps, "steps": count, "seconds": seconds, "state": state}
            print(json.dumps(line), flush=True)


if __name__ == "__main__":
    main()
