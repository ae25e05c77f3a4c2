"""A Bermudan swaption's exposure profile, by Snell and by the Open Source Risk Engine."""

import json
import statistics
import subprocess
from collections.abc import Callable
from functools import partial

import numpy as np
import ore_peer
import swaption_profile as trade

Run = tuple[trade.Array, float]
# Its paths, and the degree of its regression.
ORE_SETTINGS = [(10_000, 4), (40_000, 6)]


def snell_exposure(program: str, threads: int, seed: int) -> Run:
    """The seconds include a price with both its bounds."""
    job = {
        "market": {"valuation_date": str(trade.TODAY), "rate": trade.RATE},
        "model": {"kind": "hull-white", "kappa": trade.KAPPA, "sigma": trade.SIGMA},
        "contract": {
            "kind": "swaption",
            "fixed_leg": "pay",
            "notional": trade.NOTIONAL,
            "fixed_rate": trade.FIXED_RATE,
            "start": str(trade.SCHEDULE[0]),
            "first_exercise": str(trade.SCHEDULE[0]),
            "maturity": str(trade.SCHEDULE[-1]),
            "payments_per_year": 1,
            "day_count": "act/365f",
        },
        "method": {"seed": seed},
        "exposure": {"dates": [trade.years(day) for day in trade.DATES]},
    }
    command = [program, "price", "-", "--json", f"--threads={threads}"]
    result = json.loads(
        subprocess.check_output(command, input=json.dumps(job), text=True)
    )
    sides = ("positive", "negative")
    rows = [[point[side]["value"] for point in result["exposure"]] for side in sides]
    return np.array(rows), result["seconds"]


def race(program: str, threads: int, seeds: int) -> None:
    """Runs the methods in turn for each seed, so that all meet the same load."""
    exact = trade.exact()
    print(
        f"A Bermudan swaption's exposure on {len(trade.DATES)} dates, "
        f"with a peak of {exact.max():.4f}"
    )
    methods: dict[str, Callable[[int], Run]] = {
        "Snell": partial(snell_exposure, program, threads)
    }
    for paths, degree in ORE_SETTINGS:
        name = f"ORE, {paths:,} + {paths:,} paths, degree {degree}"
        methods[name] = partial(ore_peer.exposure, paths, degree)
    rounds = [[run(seed + 1) for run in methods.values()] for seed in range(seeds)]
    print(f"{'':44}runs        ms  worst error over the peak")
    for name, runs in zip(methods, zip(*rounds)):
        milliseconds = 1e3 * statistics.median(seconds for _, seconds in runs)
        error = statistics.fmean(np.abs(found - exact).max() for found, _ in runs)
        print(f"{name:44}{seeds:4}{milliseconds:10.1f}{error / exact.max():12.2%}")
