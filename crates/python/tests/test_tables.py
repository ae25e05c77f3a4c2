"""Books, chains and fits give the program's results, from DataFrames and files."""

import io
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import snell
from program import PUT, ROOT, printed, run, untimed

QUOTES = ROOT / "crates/cli/tests/first-release/quotes.csv"


def read(text: str) -> pd.DataFrame:
    return pd.read_csv(io.StringIO(text))


def assert_same(found: pd.DataFrame, expected: pd.DataFrame) -> None:
    pd.testing.assert_frame_equal(
        found.replace("", np.nan), expected, check_exact=True, check_dtype=False
    )


def test_a_book_has_the_programs_rows() -> None:
    path = ROOT / "crates/cli/jobs/book.csv"
    expected = read(run("book", path, "--seed", 2).stdout)
    assert_same(snell.book(path, seed=2), expected)
    assert_same(snell.book(pd.read_csv(path, comment="#"), seed=2), expected)


def test_a_frames_index_labels_and_digits_survive() -> None:
    trades = pd.DataFrame(
        {
            "id": [7, 8, 9],
            "note": ["two\nlines", 'a "b"; c', None],
            "price": [1.5, 2.5, 3.5],
            "spot": [[36.0], 36.125, 110 / 3],
            "maturity": pd.to_datetime(["2026-01-01"] * 3),
            "dates": [4, None, 2],
        },
        index=["a", "b", "b"],
    )
    shared = snell.Job(PUT, method="lattice", valuation_date="2025-01-01")
    prices = snell.book(trades, shared, keep="price")
    labels = prices.iloc[:, :3].rename(columns={"input_price": "price"})
    pd.testing.assert_frame_equal(labels, trades.iloc[:, :3])
    rows = [(36, 4), (36.125, 12), (110 / 3, 2)]
    alone = [snell.price(shared, spot=spot, dates=n).price for spot, n in rows]
    assert list(prices["price"]) == alone


def test_a_heading_can_be_named_and_a_position_is_valued() -> None:
    trades = pd.DataFrame({"quantity": [-3], "level": [40.0]})
    row = snell.book(trades, PUT, column={"strike": "level"}).iloc[0]
    assert row["position_value"] == -3 * snell.price(PUT).price


def test_a_bad_row_warns_and_loses_no_other() -> None:
    trades = [{"id": 1, "strike": -1}, {"id": 2, "strike": 40}]
    with pytest.warns(snell.SnellWarning, match="trades, line 2: strike = -1"):
        bad, good = snell.book(trades, PUT)
    assert (bad["id"], bad["price"], good["error"]) == (1, None, None)
    assert good["price"] == snell.price(PUT).price
    with pytest.raises(snell.InputError, match="did you mean spot"):
        snell.book([{"strike": 40, "sopt": 36}], PUT)


def test_implied_volatilities_are_the_programs(tmp_path: Path) -> None:
    quotes = pd.DataFrame(
        {"type": "put", "strike": [36, 40, 44], "maturity": 1, "price": [2.1, 4.9, 1]}
    )
    quotes.to_csv(path := tmp_path / "quotes.csv", index=False)
    flags = ["--spot", 36, "--rate", 0.06, "--dividend", "0.5=0.25"]
    found = snell.implied(quotes, spot=36, rate=0.06, dividend={0.5: 0.25})
    assert_same(found, read(run("implied", path, *flags).stdout))
    assert list(found["status"]) == ["solved", "solved", "too-low"]
    with pytest.raises(snell.InputError, match="did you mean spot"):
        snell.implied(quotes, sopt=36)


def test_a_calibration_is_the_programs_and_prices(tmp_path: Path) -> None:
    out = tmp_path / "fit.toml"
    expected = printed("calibrate", "--model", "nig", "--quotes", QUOTES, "--out", out)
    for quotes in (QUOTES, read(QUOTES.read_text())):
        fit = pickle.loads(pickle.dumps(snell.calibrate("nig", quotes=quotes)))
        assert untimed(fit.to_dict()) == expected
        assert fit.to_toml() == out.read_text() and "<svg" in fit.plot().svg
    put = snell.Put(fit.spot, 0.5, dates=2)
    fitted, stored = (
        snell.price(j, contract=put, method="fourier") for j in (fit, out)
    )
    assert fitted.price == stored.price


@pytest.mark.filterwarnings("ignore:nig cannot reach")
def test_a_history_may_be_a_series(tmp_path: Path) -> None:
    returns = 0.008 * np.random.default_rng(1).standard_t(4, 1500)
    days = pd.bdate_range("2019-01-01", periods=len(returns))
    closes = pd.Series(100 * np.exp(returns.cumsum()), days)
    closes.to_csv(path := tmp_path / "closes.csv", header=["close"], index_label="date")
    expected = printed("calibrate", "--model", "nig", "--history", path, "--days", 30)
    fit = snell.calibrate("nig", history=closes, days=30)
    assert fit.parameters == expected["parameters"]


def test_a_curve_and_a_rate_model_are_the_programs(tmp_path: Path) -> None:
    yields, vols, out = (tmp_path / name for name in ("y.csv", "v.csv", "curve.toml"))
    yields.write_text(run("example", "yields").stdout)
    vols.write_text(run("example", "swaption-vols").stdout)
    curve = snell.curve(pd.read_csv(yields, comment="#", index_col=0, parse_dates=True))
    assert untimed(curve.to_dict()) == printed("curve", yields, "--out", out)
    flags = ["--model", "hull-white", "--quotes", vols, "--kappa", 0.03, "--job", out]
    fit = snell.calibrate("hull-white", vols, kappa=0.03, job=curve)
    assert untimed(fit.to_dict()) == printed("calibrate", *flags)

    swaption = snell.Contract(
        "swaption",
        fixed_leg="pay",
        notional=100,
        fixed_rate=0.04,
        maturity=3,
        payments_per_year=1,
    )
    market, model = snell.Market(rate=curve.rate), snell.HullWhite(**fit.parameters)
    by_parts = snell.price(market=market, model=model, contract=swaption)
    assert by_parts.price == snell.price(fit, contract=swaption).price


def test_pandas_and_dask_are_not_needed() -> None:
    script = (
        "import sys; sys.modules.update(pandas=None, distributed=None); import snell;"
        f"print(snell.book([{{'strike': 40}}], {PUT})[0]['price'])"
    )
    output = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert float(output) == snell.price(PUT).price


def test_exposure_comes_as_a_frame() -> None:
    result = snell.price(PUT, exposure={"dates": [0.25, 0.5]})
    frame = result.exposure_frame()
    assert list(frame.index) == [0.25, 0.5]
    assert list(frame["positive"]) == [at.positive.value for at in result.exposure]
    assert frame["positive_std_error"][0.5] == result.exposure[1].positive.std_error
    with pytest.raises(snell.InputError, match="no exposure section"):
        snell.price(PUT).exposure_frame()
