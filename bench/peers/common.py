"""The four benchmark models, and the way that every Python peer is measured."""

import json
import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

GRAVITY = 9.81
State = Sequence[float]
Solve = Callable[[], State]
# The first argument is a module with sin and cos, so that one formula serves numbers and symbols.
Rates = Callable[[Any, Any, Any], list[Any]]
Gaps = Callable[[Any, Any], list[Any]]


@dataclass(frozen=True)
class Mechanism:
    name: str
    start: list[float]
    duration: float
    restitution: float
    rates: Rates
    gaps: Gaps

    def bounce(self, contact: int, x: Any) -> None:
        """Applies Newton's law to the state, in place."""
        if self.name != "double-pendulum":
            x[len(x) // 2 + contact] *= -self.restitution
            return
        normal = math.cos(x[0]), math.cos(x[1])
        response = _over_mass(math, x, *normal)
        rate = normal[0] * x[2] + normal[1] * x[3]
        impulse = -(1 + self.restitution) * rate
        impulse /= normal[0] * response[0] + normal[1] * response[1]
        x[2] += impulse * response[0]
        x[3] += impulse * response[1]

    def error(self, state: State) -> float:
        answer = Path(__file__).parents[2] / "tests" / "cases" / f"{self.name}.json"
        exact = [float(value) for value in json.loads(answer.read_text())["state"].values()]
        return math.dist(state, exact)


def _over_mass(m: Any, x: Any, first: Any, second: Any) -> list[Any]:
    c = m.cos(x[0] - x[1])
    return [(first - c * second) / (2 - c * c), (2 * second - c * first) / (2 - c * c)]


def _pendulum(m: Any, _t: Any, x: Any) -> list[Any]:
    s = m.sin(x[0] - x[1])
    first = -s * x[3] * x[3] - 2 * GRAVITY * m.sin(x[0])
    return [x[2], x[3], *_over_mass(m, x, first, s * x[2] * x[2] - GRAVITY * m.sin(x[1]))]


def _duffing(m: Any, t: Any, x: Any) -> list[Any]:
    return [x[1], -0.1 * x[1] - x[0] - 0.5 * x[0] * x[0] * x[0] + m.cos(2 * t)]


def _falling(_m: Any, _t: Any, x: Any) -> list[Any]:
    count = len(x) // 2
    return [*x[count:], *[0.0] * (count - 1), -GRAVITY]


def _positions(_m: Any, x: Any) -> list[Any]:
    return list(x[: len(x) // 2])


def _pendulum_wall(m: Any, x: Any) -> list[Any]:
    return [m.sin(x[0]) + m.sin(x[1]) + 0.3]


MECHANISMS = [
    Mechanism("ball", [0.5, 0.0], 1, 0.9, _falling, _positions),
    Mechanism("particle", [1.0, 1.0, 4.0, -3.0, -3.5, 0.0], 1.05, 0.95, _falling, _positions),
    Mechanism("duffing", [1.0, 0.0], 60, 0.8, _duffing, _positions),
    Mechanism("double-pendulum", [0.7, 0.9, 0.0, 0.0], 3, 0.8, _pendulum, _pendulum_wall),
]


def seconds_once(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def report(name: str, mechanism: Mechanism, solve: Solve, set_up: float = 0) -> None:
    """Prints one measurement: the least time of the solves that fit in half a second."""
    times = [seconds_once(solve)]
    spent = times[0]
    while spent < 0.5:
        times.append(seconds_once(solve))
        spent += times[-1]
    line = {"name": name, "model": mechanism.name, "seconds": min(times), "set_up": set_up}
    print(json.dumps(line | {"error": mechanism.error(solve())}), flush=True)
