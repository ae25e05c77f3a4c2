"""Least-squares Monte Carlo as a practised NumPy user would write it."""

import math

import numpy as np
from numpy.typing import NDArray
from terms import Option

Array = NDArray[np.float64]


def simulate(option: Option, paths: int, seed: int) -> Array:
    """Antithetic prices over the strike, by date, asset and path."""
    period = option.years / option.dates
    drift = option.rate - option.dividend_yield - 0.5 * option.volatility**2
    half = np.random.default_rng(seed).standard_normal(
        (option.dates, option.assets, paths // 2)
    )
    half *= option.volatility * math.sqrt(period)
    levels: Array = np.concatenate([half, -half], axis=2)
    levels += drift * period
    levels[0] += math.log(option.spot / option.strike)
    for date in range(1, option.dates):
        levels[date] += levels[date - 1]
    np.exp(levels, out=levels)
    return levels


def features(prices: Array) -> Array:
    """A cubic in the largest price; squares and neighbours' products of the rest."""
    ranked = (np.sort(prices, axis=0)[::-1] if len(prices) > 1 else prices) - 1.0
    top = ranked[:1]
    square = top * top
    rest = ranked[1:]
    return np.concatenate(
        [np.ones_like(top), top, square, square * top]
        + [rest, rest * rest, rest * ranked[:-1]]
    )


def price(option: Option, paths: int, seed: int) -> float:
    """The in-sample price, regressing on the paths in the money."""
    prices = simulate(option, paths, seed)
    sign = 1.0 if option.kind == "call" else -1.0
    discount = math.exp(-option.rate * option.years / option.dates)
    cash = np.maximum(sign * (prices[-1].max(axis=0) - 1.0), 0.0)
    for now in prices[-2::-1]:
        cash *= discount
        payoff = sign * (now.max(axis=0) - 1.0)
        live = np.flatnonzero(payoff > 0.0)
        rows = features(now.take(live, axis=1))
        fitted = np.linalg.solve(rows @ rows.T, rows @ cash[live]) @ rows
        stopped = live[payoff[live] > fitted]
        cash[stopped] = payoff[stopped]
    return option.strike * discount * float(cash.mean())
