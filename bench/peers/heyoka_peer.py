"""heyoka at its default tolerance, with terminal events. Each impact is a call into Python."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import heyoka
from common import MECHANISMS, Mechanism, State, report


def on_impact(mechanism: Mechanism, contact: int) -> Callable[[Any, int], bool]:
    def bounce(integrator: Any, _direction: int) -> bool:
        mechanism.bounce(contact, integrator.state)
        return True

    return bounce


def build(mechanism: Mechanism) -> Any:
    x = heyoka.make_vars(*(f"x{i}" for i in range(len(mechanism.start))))
    rates = [heyoka.expression(0.0) + rate for rate in mechanism.rates(heyoka, heyoka.time, x)]
    falling = heyoka.event_direction.negative
    events = [
        heyoka.t_event(gap, callback=on_impact(mechanism, i), direction=falling)
        for i, gap in enumerate(mechanism.gaps(heyoka, x))
    ]
    return heyoka.taylor_adaptive(
        list(zip(x, rates, strict=True)), mechanism.start, t_events=events
    )


def solve(mechanism: Mechanism, integrator: Any) -> State:
    integrator.time = 0.0
    state: Any = integrator.state
    state[:] = mechanism.start
    integrator.reset_cooldowns()
    integrator.propagate_until(float(mechanism.duration))
    return list(state)


def main() -> None:
    for mechanism in MECHANISMS:
        start = time.perf_counter()
        integrator = build(mechanism)
        set_up = time.perf_counter() - start
        report("heyoka", mechanism, partial(solve, mechanism, integrator), set_up)


if __name__ == "__main__":
    main()
