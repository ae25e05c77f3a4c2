"""A Bermudan swaption's terms, and its exposure by quadrature.

The quadrature is in Hagan's linear Gauss-Markov form. There the factor z is a driftless
normal with variance zeta(t), and a bond over the numeraire is
P(0, T) exp(-H(T) z - H(T)^2 zeta(t) / 2).
"""

import math
from datetime import date
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

TODAY = date(2027, 1, 1)
RATE, KAPPA, SIGMA = 0.04, 0.03, 0.01
NOTIONAL, FIXED_RATE = 100.0, 0.042
# The holder may enter the payer swap on each of these but the last. Both legs pay
# yearly, by act/365. No payment falls on a date of the profile, where the two
# libraries might differ on whether it is still owed.
SCHEDULE = [date(year, 2, 15) for year in range(2029, 2050)]
QUARTERS = 88
DATES = [date(2027 + k // 4, 1 + 3 * (k % 4), 1) for k in range(1, QUARTERS + 1)]

# The standard deviations that a grid reaches on each side.
REACH = 8.0


def years(day: date) -> float:
    return (day - TODAY).days / 365


TIMES = [years(day) for day in SCHEDULE]


def variance(time: float) -> float:
    return SIGMA**2 * math.expm1(2 * KAPPA * time) / (2 * KAPPA)


def bond(time: float, due: float, levels: Array) -> Array:
    """Over the numeraire, which is the bond that pays at the swap's end."""
    loading = (math.exp(-KAPPA * TIMES[-1]) - math.exp(-KAPPA * due)) / KAPPA
    exponent = -RATE * due - loading * (levels + 0.5 * loading * variance(time))
    return np.exp(exponent)


def fixed_side(time: float, first: int, levels: Array) -> Array:
    """The coupons of the periods from `first` on, and the notional at the end."""
    value = bond(time, TIMES[-1], levels)
    for start, end in pairwise(TIMES[first:]):
        value += FIXED_RATE * (end - start) * bond(time, end, levels)
    return value


def chances(starts: Array, ends: Array, span: float) -> Array:
    """Of each cell at `ends` from each of the `starts`, over this variance."""
    moves = ends[None, :] - starts[:, None]
    density = np.exp(-0.5 * moves**2 / span) / math.sqrt(math.tau * span)
    return np.asarray(density * (ends[1] - ends[0]))


def exact(points: int = 801) -> Array:
    """Rows of the discounted positive and negative exposure at the `DATES`."""

    def grid(time: float) -> Array:
        return math.sqrt(variance(time)) * np.linspace(-REACH, REACH, points)

    def step(early: float, late: float) -> Array:
        starts = grid(early) if early else np.zeros(1)
        return chances(starts, grid(late), variance(late) - variance(early))

    # Back through the choices: the value of waiting, and the share of each cell in
    # which the holder exercises.
    choices = TIMES[:-1]
    waiting, shares = {}, {}
    worth = np.zeros(points)
    for index, time in reversed(list(enumerate(choices))):
        is_last = time == choices[-1]
        waiting[time] = worth if is_last else step(time, choices[index + 1]) @ worth
        swap = bond(time, time, grid(time)) - fixed_side(time, index, grid(time))
        surplus = swap - waiting[time]
        shares[time] = np.clip(0.5 + surplus / np.abs(np.gradient(surplus)), 0, 1)
        worth = np.maximum(swap, waiting[time])

    # Forward: the chance of each cell with the option still held, and with the swap.
    profile = np.zeros((2, len(DATES)))
    held, entered = np.ones(1), np.zeros(1)
    option = float((step(0.0, choices[0]) @ worth)[0])
    for index, (start, end) in enumerate(pairwise([0.0, *TIMES]), start=-1):
        for column, time in enumerate(map(years, DATES)):
            if not start < time < end:
                continue
            profile[0, column] = option
            if index >= 0:
                # The floating coupon was set at the period's start.
                growth = bond(start, start, grid(start)) / bond(start, end, grid(start))
                swap = np.outer(growth, bond(time, end, grid(time)))
                swap -= fixed_side(time, index, grid(time))
                weights = entered[:, None] * step(start, time)
                for row, side in enumerate((swap, -swap)):
                    profile[row, column] += np.sum(weights * np.maximum(side, 0))
        if end in shares:
            held, entered = (mass @ step(start, end) for mass in (held, entered))
            held, entered = held * (1 - shares[end]), entered + held * shares[end]
            option = float(held @ waiting[end])
    return NOTIONAL * profile
