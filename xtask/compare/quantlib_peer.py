"""QuantLib's engines for the same options."""

import math
from typing import Any

import QuantLib as ql  # type: ignore[import-not-found, import-untyped, unused-ignore]
from terms import Option

VERSION: str = ql.__version__
TODAY = ql.Date(1, 1, 2025)


def process(option: Option) -> Any:
    """One asset, on a clock where the exercise dates are one day apart.

    QuantLib's dates are whole days, so rates and variance are scaled to suit.
    """
    ql.Settings.instance().evaluationDate = TODAY
    scale = 365 * option.years / option.dates
    days = ql.Actual365Fixed()
    dividends, interest = (
        ql.YieldTermStructureHandle(ql.FlatForward(TODAY, rate * scale, days))
        for rate in (option.dividend_yield, option.rate)
    )
    volatility = option.volatility * math.sqrt(scale)
    return ql.BlackScholesMertonProcess(
        ql.QuoteHandle(ql.SimpleQuote(option.spot)),
        dividends,
        interest,
        ql.BlackVolTermStructureHandle(
            ql.BlackConstantVol(TODAY, ql.NullCalendar(), volatility, days)
        ),
    )


def payoff(option: Option) -> Any:
    side = ql.Option.Call if option.kind == "call" else ql.Option.Put
    return ql.PlainVanillaPayoff(side, option.strike)


def monte_carlo(option: Option, paths: int, fitting_paths: int, seed: int) -> float:
    """Its LSM, which fits on some antithetic paths and prices on others."""
    exercise = ql.AmericanExercise(TODAY, TODAY + option.dates)
    settings = {
        "timeSteps": option.dates,
        "antitheticVariate": True,
        "requiredSamples": paths // 2,
        "nCalibrationSamples": fitting_paths // 2,
        "seed": seed,
    }
    if option.assets == 1:
        contract = ql.VanillaOption(payoff(option), exercise)
        engine = ql.MCAmericanEngine(process(option), "pr", polynomOrder=3, **settings)
    else:
        count = range(option.assets)
        independent = [[float(row == column) for column in count] for row in count]
        assets = ql.StochasticProcessArray(
            [process(option) for _ in count], independent
        )
        contract = ql.BasketOption(ql.MaxBasketPayoff(payoff(option)), exercise)
        engine = ql.MCAmericanBasketEngine(assets, "pr", polynomOrder=2, **settings)
    contract.setPricingEngine(engine)
    return float(contract.NPV())


def finite_differences(option: Option, nodes: int) -> float:
    """Its deterministic engine for one asset, with as many time steps as nodes."""
    dates = [TODAY + day for day in range(1, option.dates + 1)]
    contract = ql.VanillaOption(payoff(option), ql.BermudanExercise(dates))
    engine = ql.FdBlackScholesVanillaEngine(process(option), nodes, nodes)
    contract.setPricingEngine(engine)
    return float(contract.NPV())
