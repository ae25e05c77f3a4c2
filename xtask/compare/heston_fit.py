"""Heston's model fitted to one surface by Snell and by QuantLib."""

import csv
import json
import math
import random
import statistics
import subprocess
import time
from collections.abc import Callable
from dataclasses import astuple, dataclass, fields, replace
from functools import partial
from pathlib import Path
from typing import Any

import QuantLib as ql  # type: ignore[import-not-found, import-untyped, unused-ignore]

TODAY = ql.Date(1, 1, 2025)
DAY_COUNT = ql.Actual365Fixed()

# v0, kappa, theta, sigma and rho: an index in a crisis, and QuantLib's first guess.
TRUTH = (0.19, 15.0, 0.075, 3.3, -0.5)
START = (0.1, 1.0, 0.1, 0.5, -0.5)


@dataclass(frozen=True)
class Quote:
    """A row of the table; the fields are its columns."""

    spot: float
    days: float
    zero_rate: float
    strike: float
    implied_vol: float


COLUMNS = [field.name for field in fields(Quote)]

# Seconds, and the RMS error of volatility.
Fit = tuple[float, float]


def read(path: Path) -> list[Quote]:
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            rows = list(csv.DictReader(file, restval=""))
        quotes = [Quote(*(float(row[name]) for name in COLUMNS)) for row in rows]
    except (OSError, KeyError, ValueError) as error:
        message = f"{path} must be a CSV table of {', '.join(COLUMNS)}: {error}"
        raise SystemExit(message) from error
    if not quotes or not all(quote.days.is_integer() for quote in quotes):
        raise SystemExit(f"{path} must hold quotes, with maturities in whole days")
    return quotes


def generate() -> list[Quote]:
    """Eight expiries of thirteen strikes, with one volatility point of noise."""
    grid = [
        Quote(4500.0, days, 0.035 + days / 140_000, strike, 0.3)
        for days in (14, 42, 77, 168, 259, 350, 525, 700)
        for strike in range(3400, 5801, 200)
    ]
    _, helpers = peer_problem(grid, TRUTH, ql.AnalyticHestonEngine)
    noise = random.Random(1)
    return [
        replace(quote, implied_vol=noise.gauss(0.3 + helper.calibrationError(), 0.01))
        for quote, helper in zip(grid, helpers)
    ]


def peer_problem(
    quotes: list[Quote],
    parameters: tuple[float, ...],
    make_engine: Callable[[Any], Any],
) -> tuple[Any, list[Any]]:
    """QuantLib's model, and for each quote its error of implied volatility."""
    ql.Settings.instance().evaluationDate = TODAY
    rates = {0: quotes[0].zero_rate} | {int(q.days): q.zero_rate for q in quotes}
    days = sorted(rates)
    curve = ql.ZeroCurve([TODAY + d for d in days], [rates[d] for d in days], DAY_COUNT)
    interest = ql.YieldTermStructureHandle(curve)
    dividends = ql.YieldTermStructureHandle(ql.FlatForward(TODAY, 0.0, DAY_COUNT))
    spot = ql.QuoteHandle(ql.SimpleQuote(quotes[0].spot))
    model = ql.HestonModel(ql.HestonProcess(interest, dividends, spot, *parameters))
    engine = make_engine(model)
    helpers = [
        ql.HestonModelHelper(
            ql.Period(int(quote.days), ql.Days),
            ql.NullCalendar(),
            quote.spot,
            quote.strike,
            ql.QuoteHandle(ql.SimpleQuote(quote.implied_vol)),
            interest,
            dividends,
            ql.BlackCalibrationHelper.ImpliedVolError,
        )
        for quote in quotes
    ]
    for helper in helpers:
        helper.setPricingEngine(engine)
    return model, helpers


def peer_fit(quotes: list[Quote], make_engine: Callable[[Any], Any]) -> Fit:
    model, helpers = peer_problem(quotes, START, make_engine)
    limits = ql.EndCriteria(400, 40, 1e-8, 1e-8, 1e-8)
    start = time.perf_counter()
    model.calibrate(helpers, ql.LevenbergMarquardt(), limits)
    seconds = time.perf_counter() - start
    squares = (helper.calibrationError() ** 2 for helper in helpers)
    return seconds, math.sqrt(statistics.fmean(squares))


def snell_fit(quotes: list[Quote], program: str) -> Fit:
    rows = [COLUMNS] + [list(map(str, astuple(quote))) for quote in quotes]
    table = "\n".join(",".join(row) for row in rows)
    command = [program, "calibrate", "--model=heston", "--quotes=-", "--json"]
    result = json.loads(subprocess.check_output(command, input=table, text=True))
    return result["seconds"], result["rms_vol_error"]


def race(program: str, runs: int, path: Path | None) -> None:
    """Runs the fits in turn, so that all meet the same load."""
    quotes = read(path) if path else generate()
    print(f"Heston fitted to {len(quotes)} volatilities ({path or 'generated'})")
    methods: dict[str, Callable[[], Fit]] = {
        "Snell calibrate": partial(snell_fit, quotes, program),
        "QuantLib, 64-point Gauss-Laguerre": partial(
            peer_fit, quotes, lambda model: ql.AnalyticHestonEngine(model, 64)
        ),
        "QuantLib, COS with 75 terms": partial(
            peer_fit, quotes, lambda model: ql.COSHestonEngine(model, 12, 75)
        ),
    }
    rounds = [[method() for method in methods.values()] for _ in range(runs)]
    print(f"{'':44}runs        ms  RMS error, volatility points")
    for name, fits in zip(methods, zip(*rounds)):
        seconds, error = map(statistics.median, zip(*fits))
        print(f"{name:44}{runs:4}{1e3 * seconds:10.1f}{100 * error:11.4f}")
