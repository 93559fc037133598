"""Reads the peers' measurements from standard input, and prints them as Markdown tables."""

import json
import sys
from typing import Any

MODELS = ["ball", "particle", "duffing", "double-pendulum"]
Measurements = dict[tuple[str, str], dict[str, Any]]


def readable(seconds: float) -> str:
    for unit, size in (("s", 1), ("ms", 1e-3)):
        if seconds >= size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds / 1e-6:.3g} µs"


def print_row(*cells: str) -> None:
    print("| " + " | ".join(cells) + " |")


def print_ratios(found: Measurements, vector_width: int) -> None:
    comparisons = [
        ("One `freeze-rk4` run", "the Odeint loop", "freeze-rk4", "odeint", 1 / 1.25),
        ("A sweep of 256", "that loop, 256 times", "sweep", "sweep-odeint", max(vector_width, 4)),
        ("The sweep on two threads", "one thread", "sweep-two-threads", "sweep", 1.8),
        ("Two separate sweeps at once", "one after the other", "sweep-side-by-side", "sweep", 0),
        ("`reference`, error 1e-10", "CVODE", "reference", "cvode", 10),
        ("`reference`, error 1e-10", "SciPy", "reference", "scipy", 200),
        ("`reference`, full precision", "heyoka", "reference-full", "heyoka", 1),
        ("`moreau`, error 1e-3", "Siconos", "moreau", "siconos", 0),
    ]
    print_row("Times faster", "Against", "Target", *MODELS)
    print_row(*["---"] * (3 + len(MODELS)))
    for what, against, own, peer, target in comparisons:
        cells = []
        for model in MODELS:
            if (peer, model) not in found:
                cells.append("not run")
                continue
            ratio = found[peer, model]["seconds"] / found[own, model]["seconds"]
            has_target = own != "sweep" or model != "double-pendulum"
            cells.append(f"{ratio:.3g}" + (" (miss)" if has_target and ratio < target else ""))
        print_row(what, against, f"{target:g}" if target else "none", *cells)


def print_times(found: Measurements) -> None:
    print_row("Time, error (set-up)", *MODELS)
    print_row(*["---"] * (1 + len(MODELS)))
    for name in dict.fromkeys(name for name, _ in found):
        cells = []
        for line in (found.get((name, model)) for model in MODELS):
            text = readable(line["seconds"]) if line else "not run"
            if line and not name.startswith("sweep"):
                text += f", {line['error']:.0e}"
                text += f" ({readable(line['set_up'])})" if line["set_up"] else ""
            cells.append(text)
        print_row(name, *cells)


def main() -> None:
    # Siconos prints remarks of its own.
    lines = [json.loads(line) for line in sys.stdin if line.startswith("{")]
    found: Measurements = {}
    for line in (each for each in lines if "name" in each):
        # Only the first round compiles, so the set-up is its own.
        first = found.setdefault((line["name"], line["model"]), line)
        first["seconds"] = min(first["seconds"], line["seconds"])
    print_ratios(found, lines[0]["vector_width"])
    print()
    print_times(found)


if __name__ == "__main__":
    main()
