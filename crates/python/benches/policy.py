"""Times `fit_policy` beside a vectorised NumPy regression, on the same arrays."""

import itertools
import os
import statistics
import time
from collections.abc import Callable
from functools import partial

os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")

import numpy as np
from numpy.typing import NDArray

import snell

Array = NDArray[np.float64]
PATHS = 100_000
LAYOUTS: dict[str, Callable[[Array], Array]] = {
    "by path": np.ascontiguousarray,
    "by date": np.asfortranarray,
}


def simulate(assets: int, dates: int) -> tuple[Array, Array]:
    """A put on the least of some assets, which are the features in order of size."""
    times = np.arange(1, dates + 1) / dates
    moves = np.random.default_rng(0).normal(0, 0.2 / dates**0.5, (PATHS, dates, assets))
    spots = np.sort(0.9 * np.exp(0.04 * times[:, None] + moves.cumsum(axis=1)))
    return np.exp(-0.06 * times) * np.maximum(1 - spots[..., 0], 0), spots


def numpy_lsm(payoffs: Array, features: Array, degree: int) -> float:
    """By the normal equations, which are NumPy's fastest way."""
    variables = range(features.shape[2])
    terms = [
        term
        for order in range(degree + 1)
        for term in itertools.combinations_with_replacement(variables, order)
    ]
    cash = payoffs[:, -1].copy()
    for date in reversed(range(payoffs.shape[1] - 1)):
        payoff = np.ascontiguousarray(payoffs[:, date])
        live = np.flatnonzero(payoff > 0)
        values = [features[:, date, variable][live] - 1 for variable in variables]
        rows = np.empty((len(terms), len(live)))
        rows[0] = 1
        for row, term in zip(rows[1:], terms[1:], strict=True):
            np.multiply(rows[terms.index(term[:-1])], values[term[-1]], out=row)
        waiting = np.linalg.solve(rows @ rows.T, rows @ cash[live]) @ rows
        stopped = live[payoff[live] > waiting]
        cash[stopped] = payoff[stopped]
    return float(cash.mean())


def milliseconds(work: Callable[[], object]) -> float:
    """The median processor time."""
    times = []
    for _ in range(7):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return 1000 * statistics.median(times)


def main() -> None:
    print("| Variables | Dates | Layout | NumPy, ms | Snell, ms | Ratio |")
    print("|--:|--:|---|--:|--:|--:|")
    for assets, dates in [(1, 50), (2, 50), (5, 10)]:
        for layout, order in LAYOUTS.items():
            payoffs, features = map(order, simulate(assets, dates))
            fit = partial(snell.fit_policy, payoffs, features, threads=1)
            policy = fit()
            peer = partial(numpy_lsm, payoffs, features, policy.degree)
            assert abs(peer() - policy.in_sample.value) < policy.in_sample.std_error
            theirs, ours = milliseconds(peer), milliseconds(fit)
            times = f"{theirs:.0f} | {ours:.0f} | {theirs / ours:.1f}"
            print(f"| {assets} | {dates} | {layout} | {times} |")


if __name__ == "__main__":
    main()
