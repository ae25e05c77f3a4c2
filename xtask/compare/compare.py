"""Error against time for Snell and its peers. Run by `cargo xtask compare`."""

import argparse
import json
import math
import statistics
import subprocess
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import exposure_race
import heston_fit
import numpy as np
import numpy_lsm
import quantlib_peer
from terms import MAX_CALL, PUT, Option

# A method that has run this long is given no further seeds after its second.
PATIENCE = 5.0


@dataclass(frozen=True)
class Run:
    price: float
    seconds: float
    # The width of an interval that allows for bias, if the method gives one.
    width: float | None = None


Method = Callable[[int], Run]


@dataclass(frozen=True)
class Snell:
    """The program, on so many threads."""

    program: str
    threads: int

    def method(self, option: Option, **settings: object) -> Method:
        return partial(self.price, option, settings)

    def price(self, option: Option, settings: dict[str, object], seed: int) -> Run:
        market: dict[str, object] = {
            "spot": option.spot,
            "rate": option.rate,
            "dividend_yield": option.dividend_yield,
        }
        model = {"kind": "black-scholes", "volatility": option.volatility}
        contract = {
            "kind": option.kind,
            "strike": option.strike,
            "maturity": option.years,
            "exercise": "bermudan",
            "dates": option.dates,
        }
        if option.assets > 1:
            market["spot"] = [option.spot] * option.assets
            model["correlation"] = 0.0
            contract["underlying"] = "max"
        if settings["kind"] != "lattice":
            settings = settings | {"seed": seed}
        job = {
            "market": market,
            "model": model,
            "contract": contract,
            "method": settings,
        }
        command = [self.program, "price", "-", "--json", f"--threads={self.threads}"]
        result = json.loads(
            subprocess.check_output(command, input=json.dumps(job), text=True)
        )
        low, high = result["interval"]
        width = high - low if result.get("upper") else None
        return Run(result["price"], result["seconds"], width)


def timed(price: Callable[[int], float]) -> Method:
    def run(seed: int) -> Run:
        start = time.perf_counter()
        value = price(seed)
        return Run(value, time.perf_counter() - start)

    return run


def report(option: Option, methods: dict[str, Method], seeds: int) -> None:
    """Runs the methods in turn for each seed, so that all meet the same load."""
    runs: dict[str, list[Run]] = {name: [] for name in methods}
    for seed in range(1, seeds + 1):
        for name, method in methods.items():
            if seed <= 2 or sum(run.seconds for run in runs[name]) < PATIENCE:
                runs[name].append(method(seed))
    print(f"{'':44}runs        ms  mean error  RMS error  interval")
    for name, done in runs.items():
        errors = [run.price - option.exact for run in done]
        rms = math.sqrt(statistics.fmean(error * error for error in errors))
        milliseconds = 1e3 * statistics.median(run.seconds for run in done)
        widths = [run.width for run in done if run.width is not None]
        width = f"{statistics.fmean(widths):10.5f}" if widths else ""
        print(
            f"{name:44}{len(done):4}{milliseconds:10.1f}"
            f"{statistics.fmean(errors):+12.5f}{rms:11.5f}{width}"
        )


def classic(snell: Snell, option: Option, paths: int, degree: int) -> dict[str, Method]:
    """Each library's plain LSM on the same number of antithetic paths."""
    return {
        f"Snell lsm, {paths:,} paths": snell.method(
            option,
            kind="lsm",
            paths=paths,
            antithetic=True,
            basis="monomial",
            degree=degree,
        ),
        f"NumPy LSM, {paths:,} paths": timed(partial(numpy_lsm.price, option, paths)),
        f"QuantLib LSM, {paths:,} + {paths:,} paths": timed(
            partial(quantlib_peer.monte_carlo, option, paths, paths)
        ),
    }


def put(snell: Snell, seeds: int) -> None:
    print(f"The 36/40 put with 50 dates: {PUT.exact}")
    methods = classic(snell, PUT, 10_000, 3) | classic(snell, PUT, 100_000, 3)
    methods["QuantLib LSM, 4,096 + 100,000 paths"] = timed(
        partial(quantlib_peer.monte_carlo, PUT, 100_000, 4096)
    )
    methods["Snell auto, no bounds"] = snell.method(PUT, kind="auto", bounds=False)
    for tolerance in (0.016, 0.004, 0.001):
        methods[f"Snell auto, tolerance {tolerance}"] = snell.method(
            PUT, kind="auto", tolerance=tolerance
        )
    methods["Snell lattice"] = snell.method(PUT, kind="lattice")
    for nodes in (200, 800):
        price = partial(quantlib_peer.finite_differences, PUT, nodes)
        methods[f"QuantLib finite differences, {nodes} nodes"] = unseeded(price)
    report(PUT, methods, seeds)


def unseeded(price: Callable[[], float]) -> Method:
    return timed(lambda _: price())


def max_call(snell: Snell, seeds: int) -> None:
    print(f"The call on the largest of five assets: {MAX_CALL.exact} ± 0.018")
    methods = classic(snell, MAX_CALL, 10_000, 2) | classic(snell, MAX_CALL, 100_000, 2)
    for tolerance in (0.1, 0.03):
        methods[f"Snell auto, tolerance {tolerance}"] = snell.method(
            MAX_CALL, kind="auto", tolerance=tolerance
        )
    report(MAX_CALL, methods, seeds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program")
    parser.add_argument("problems", nargs="*")
    parser.add_argument("--seeds", type=int, required=True)
    parser.add_argument("--threads", type=int, required=True)
    parser.add_argument("--quotes", type=Path)
    arguments = parser.parse_intermixed_args()
    snell, seeds = Snell(arguments.program, arguments.threads), arguments.seeds
    problems: dict[str, Callable[[], None]] = {
        "put": partial(put, snell, seeds),
        "max-call": partial(max_call, snell, seeds),
        "heston-fit": partial(heston_fit.race, snell.program, seeds, arguments.quotes),
        "exposure": partial(exposure_race.race, snell.program, snell.threads, seeds),
    }
    if not set(arguments.problems) <= set(problems):
        parser.error(f"the problems are {', '.join(problems)}")
    print(
        f"Snell on {arguments.threads} thread(s); QuantLib {quantlib_peer.VERSION} "
        f"and NumPy {np.__version__} on one.\n"
        "Times are medians, for pricing alone. QuantLib fits and prices on separate\n"
        "paths. The interval is the mean width of one that holds the true price."
    )
    for name in arguments.problems or problems:
        print(flush=True)
        problems[name]()


if __name__ == "__main__":
    main()
