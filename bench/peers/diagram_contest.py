"""The impact oscillator's diagram, by `carom diagram` and by a SciPy script, on one thread each.

SciPy takes every STRIDE-th value, and its time is scaled up. It has the quickest of its methods and
tolerances that gives the periodic rows to WANTED_ERROR.
"""

import json
import math
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from scipy.integrate import solve_ivp

MODEL = Path(__file__).resolve().parents[2] / "examples" / "impact-oscillator.toml"
SWEEP, TRANSIENT, POINTS, STRIDE = "omega=2.4:3.6:500", 400, 100, 25
RESTITUTION, START = 0.95, (0.5, 0.0)
WANTED_ERROR = 1e-5


def by_carom(transient: int, points: int, cache: str) -> tuple[float, float, Any]:
    """The seconds of the whole command, its peak in megabytes, and its output."""
    words = [sys.argv[1], "diagram", str(MODEL), "--period", "2*pi/omega", "--sweep", SWEEP]
    words += ["--transient", str(transient), "--points", str(points), "--threads", "1", "--json"]
    words += ["--lasting-contact"]  # a few values chatter; none of those that SciPy takes does
    with tempfile.TemporaryDirectory() as folder:
        peak, output = Path(folder) / "peak", Path(folder) / "output"
        with output.open("w") as file:
            start = time.perf_counter()
            timed = ["/usr/bin/time", "-f", "%M", "-o", str(peak), *words]
            subprocess.run(
                timed, stdout=file, check=True, env=os.environ | {"XDG_CACHE_HOME": cache}
            )
            seconds = time.perf_counter() - start
        return seconds, int(peak.read_text()) / 1000, json.loads(output.read_text())


class Stop:
    terminal = True
    direction = -1

    def __call__(self, _t: float, x: Any) -> Any:
        return x[0]


def by_scipy(omega: float, method: str, tolerance: float) -> list[Any]:
    period = 2 * math.pi / omega
    times = [period * (TRANSIENT + 1 + i) for i in range(POINTS)]
    now, state, points = 0.0, list(START), list[Any]()
    while len(points) < POINTS:
        result = solve_ivp(
            lambda t, x: (x[1], math.cos(omega * t) - x[0]),
            (now, times[-1]),
            state,
            method,
            t_eval=times[len(points) :],
            events=Stop(),
            rtol=tolerance,
            atol=tolerance,
        )
        points += list(zip(*result.y, strict=True))
        if result.status == 1:
            # A hair above the stop, or the same impact would be found again.
            now, state = result.t_events[0][0], [1e-14, -RESTITUTION * result.y_events[0][0][1]]
    return points


def time_scipy(rows: list[Any], method: str, tolerance: float) -> tuple[float, list[float]]:
    """The seconds for these rows, and the error of each one that is periodic."""
    start = time.perf_counter()
    found = [by_scipy(row["value"], method, tolerance)[-1] for row in rows]
    seconds = time.perf_counter() - start
    pairs = zip(found, rows, strict=True)
    last = [(point, row["points"][-1]) for point, row in pairs if row["period"]]
    return seconds, [math.dist(point, (own["x"], own["v"])) for point, own in last]


def main() -> None:
    cache = tempfile.TemporaryDirectory()
    first, _, result = by_carom(TRANSIENT, POINTS, cache.name)
    seconds = min(by_carom(TRANSIENT, POINTS, cache.name)[0] for _ in range(3))
    rows = result["rows"]
    if any(row["status"] != "completed" for row in rows):
        sys.exit("wrong result: a row did not complete")
    sample = rows[::STRIDE]
    trial = [row for row in sample if row["period"]][:2]
    settings = []
    for method in ("DOP853", "RK45", "LSODA"):
        for digits in range(5, 12):
            spent, errors = time_scipy(trial, method, 10.0**-digits)
            if max(errors) <= WANTED_ERROR:
                settings.append((spent, method, 10.0**-digits))
                break
    _, method, tolerance = min(settings)
    spent, errors = time_scipy(sample, method, tolerance)
    # Attractors coexist, and a chaotic transient may end on either.
    agreeing = sum(error <= 10 * WANTED_ERROR for error in errors)
    if 2 * agreeing <= len(errors):
        sys.exit(f"wrong result: only {agreeing} of {len(errors)} periodic rows agree")
    print(f"Carom: {seconds:.2f} s; {first:.2f} s the first time, when it compiles the model")
    print(f"SciPy, {method} at {tolerance:.0e}: {spent * STRIDE:.0f} s, from {len(sample)} values")
    print(f"Ratio: {spent * STRIDE / seconds:.0f}; {agreeing} of {len(errors)} periodic rows agree")
    for transient, points in ((TRANSIENT, POINTS), (10 * TRANSIENT, POINTS), (0, 10 * POINTS)):
        peak = by_carom(transient, points, cache.name)[1]
        print(f"{transient} + {points} periods: {peak:.0f} MB at most")


if __name__ == "__main__":
    main()
