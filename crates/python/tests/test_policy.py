"""`fit_policy` against exact prices and a plain NumPy regression."""

import pickle
import tracemalloc
from typing import Any

import numpy as np
import pytest
from numpy.typing import NDArray

import snell

Array = NDArray[np.float64]


def put(paths: int, seed: int) -> tuple[Array, Array]:
    """Longstaff and Schwartz's first put, which is worth 4.477811."""
    times = np.linspace(0.02, 1, 50)
    moves = np.random.default_rng(seed).normal(0, 0.2 * 0.02**0.5, (paths, 50))
    spots = 36 * np.exp(0.04 * times + moves.cumsum(axis=1))
    return np.exp(-0.06 * times) * np.maximum(40 - spots, 0), spots[..., None]


def test_fresh_paths_come_just_under_the_exact_price() -> None:
    value = snell.fit_policy(*put(50_000, 1)).value(*put(100_000, 2))
    assert -0.01 - 4 * value.std_error < value.price - 4.477811 < 4 * value.std_error
    assert value.price == pytest.approx(value.cash_flows.mean())


def test_a_call_on_the_larger_of_two_assets_nears_its_published_price() -> None:
    def paths(seed: int) -> tuple[Array, Array]:
        times = np.arange(1, 10) / 3
        moves = np.random.default_rng(seed).normal(0, 0.2 / 3**0.5, (200_000, 9, 2))
        spots = np.sort(100 * np.exp(-0.07 * times[:, None] + moves.cumsum(axis=1)))
        return np.exp(-0.05 * times) * (spots[..., 1] - 100), spots

    # Andersen and Broadie (2004), table 2.
    value = snell.fit_policy(*paths(1)).value(*paths(2))
    assert -0.04 - 4 * value.std_error < value.price - 13.902 < 4 * value.std_error


def test_each_path_stops_where_numpys_regression_says() -> None:
    payoffs, features = put(5000, 3)
    cash = payoffs[:, -1].copy()
    for date in reversed(range(49)):
        live = np.flatnonzero(payoffs[:, date] > 0)
        spots = features[live, date, 0]
        waiting = np.polynomial.Polynomial.fit(spots, cash[live], 3)(spots)
        stopped = live[payoffs[live, date] > waiting]
        cash[stopped] = payoffs[stopped, date]
    policy = pickle.loads(pickle.dumps(snell.fit_policy(payoffs, features)))
    value = policy.value(payoffs, features)
    assert np.array_equal(value.cash_flows, cash)
    assert np.array_equal(payoffs[range(5000), value.stops], cash)
    assert policy.in_sample == (value.price, value.std_error)


def test_a_payoff_with_two_sides_is_not_taken_for_its_variable() -> None:
    # The next draw is better for a high state, so only a low one should stop.
    states = np.random.default_rng(6).uniform(-1, 1, 10_000)
    payoffs = np.stack([abs(states), 1 + states], axis=1)
    features = np.stack([states, states], axis=1)
    stops = snell.fit_policy(payoffs, features).value(payoffs, features).stops
    assert np.array_equal(stops == 0, states < -0.5)


def test_any_layout_is_read_without_a_copy() -> None:
    payoffs, features = put(5000, 4)
    expected = snell.fit_policy(payoffs, features).in_sample
    layouts = [
        (payoffs, features[..., 0]),
        (np.asfortranarray(payoffs), np.asfortranarray(features)),
        (payoffs[:, ::-1].copy()[:, ::-1], np.repeat(features, 3, axis=2)[..., 1:2]),
    ]
    for arrays in layouts:
        tracemalloc.start()
        found = snell.fit_policy(*arrays, threads=3).in_sample
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert found == expected and peak < payoffs.nbytes / 10
    assert (
        snell.fit_policy(payoffs.tolist(), features.astype(">f8")).in_sample == expected
    )


def spoilt(array: Array, place: tuple[int, ...], value: float) -> Array:
    array = array.copy()
    array[place] = value
    return array


PAYOFFS, FEATURES = put(700, 5)


@pytest.mark.parametrize(
    ("payoffs", "features", "cause"),
    [
        (PAYOFFS[0], FEATURES, r"payoffs has the shape \(50,\)"),
        (PAYOFFS, FEATURES.T, r"it must be \(700, 50, variables\)"),
        (PAYOFFS[:1], FEATURES[:1], "number of paths is 1"),
        (PAYOFFS[:, :0], FEATURES[:, :0], "number of dates is 0"),
        (spoilt(PAYOFFS, (600, 3), np.nan), FEATURES, r"payoffs\[600, 3\] is NaN"),
        (PAYOFFS, spoilt(FEATURES, (5, 49), np.inf), r"features\[5, 49, 0\] is inf"),
        (PAYOFFS + 0j, FEATURES, "payoffs is not an array of real numbers"),
        ([[1, 2], [3]], FEATURES, "payoffs is not an array of real numbers"),
    ],
)
def test_faults_are_named(payoffs: Any, features: Any, cause: str) -> None:
    with pytest.raises(snell.InputError, match=cause):
        snell.fit_policy(payoffs, features)


def test_fresh_paths_must_have_the_fits_dates() -> None:
    with pytest.raises(snell.InputError, match="dates is 49: it must be 50"):
        snell.fit_policy(PAYOFFS, FEATURES).value(PAYOFFS[:, 1:], FEATURES[:, 1:])
