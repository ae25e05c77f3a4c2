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


def by_lstsq(rows: Array, cash: Array) -> Array:
    """The usual way, which like Snell's copes with collinear functions."""
    return np.asarray(np.linalg.lstsq(rows.T, cash, rcond=None)[0])


def by_normal_equations(rows: Array, cash: Array) -> Array:
    """NumPy's fastest way."""
    return np.asarray(np.linalg.solve(rows @ rows.T, rows @ cash))


def numpy_lsm(
    payoffs: Array,
    features: Array,
    degree: int,
    solve: Callable[[Array, Array], Array],
) -> float:
    """The in-sample price, regressing on the paths in the money."""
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
        waiting = solve(rows, cash[live]) @ rows
        stopped = live[payoff[live] > waiting]
        cash[stopped] = payoff[stopped]
    return float(cash.mean())


def milliseconds(work: Callable[[], object]) -> float:
    """The median processor time."""
    times = []
    for _ in range(5):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return 1000 * statistics.median(times)


def main() -> None:
    print("| Variables | Dates | Stored | Snell | `lstsq` | Normal equations |")
    print("|--:|--:|---|--:|--:|--:|")
    for assets, dates in [(1, 50), (2, 50), (5, 10)]:
        for layout, order in LAYOUTS.items():
            payoffs, features = map(order, simulate(assets, dates))
            fit = partial(snell.fit_policy, payoffs, features, threads=1)
            policy, ours = fit(), milliseconds(fit)
            row = f"| {assets} | {dates} | {layout} | {ours:.0f} |"
            for solve in (by_lstsq, by_normal_equations):
                peer = partial(numpy_lsm, payoffs, features, policy.degree, solve)
                assert abs(peer() - policy.in_sample.value) < policy.in_sample.std_error
                theirs = milliseconds(peer)
                row += f" {theirs:.0f} ({theirs / ours:.1f}x) |"
            print(row)


if __name__ == "__main__":
    main()
