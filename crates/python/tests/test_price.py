"""`price` gives the program's results, from any form of a job."""

import datetime
import json
import pickle
import warnings
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pytest

import snell
from program import PINNED, PUT, printed, run, untimed


@pytest.mark.parametrize("path", PINNED, ids=lambda path: path.stem)
def test_every_key_gives_the_programs_bits(path: Path) -> None:
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always")
        result = snell.price(path, threads=1)
        assert [str(warning.message) for warning in heard] == result.warnings
        again = snell.price(result.job, threads=2)
    expected = printed("price", path)
    assert untimed(result.to_dict()) == expected
    assert (again.price, list(again.interval)) == (result.price, expected["interval"])


def test_classes_keys_and_a_dict_are_one_job() -> None:
    market, put = snell.Market(spot=36, rate=0.06), snell.Put(40, 1, dates=12)
    jobs = [
        snell.Job(market=market, model=snell.BlackScholes(0.2), contract=put),
        snell.Job(contract=put, spot=36, rate=0.06, volatility=0.2),
        snell.Job(PUT | {"contract": snell.Call(50, 2)}, contract=put),
    ]
    assert jobs == [PUT] * 3
    assert snell.price(jobs[0], seed=3).seed == 3
    assert snell.price(jobs[0], method="lattice").interval_kind == "numerical"


@pytest.mark.parametrize(
    "model",
    [
        snell.Heston(0.04, 2, 0.04, 0.3, -0.5),
        snell.Merton(0.2, 0.5, -0.1, 0.1),
        snell.VarianceGamma(-0.1, 0.2, 0.2),
        snell.Nig(15, -5, 0.5),
    ],
    ids=repr,
)
def test_each_models_class_meets_put_call_parity(model: snell.Model) -> None:
    call, put = (
        snell.price(PUT, model=model, contract=option, method="fourier").price
        for option in (snell.Call(40, 1, dates=1), snell.Put(40, 1, dates=1))
    )
    assert call - put == pytest.approx(36 - 40 * np.exp(-0.06), abs=1e-4)


@pytest.mark.parametrize(
    "day",
    [
        datetime.date.fromisoformat,
        datetime.datetime.fromisoformat,
        pd.Timestamp,
        np.datetime64,
        lambda text: np.datetime64(text, "ns"),
    ],
)
def test_dates_and_numbers_are_taken_as_they_come(day: Any) -> None:
    curve = pd.DataFrame({"time": [1.0], "rate": [0.06]})
    market = snell.Market(np.float32(36), curve, valuation_date=day("2025-01-01"))
    put = snell.Put(np.int64(40), day("2026-01-01"), dates=np.array([0.5, 1.0]))
    given = snell.price(market=market, contract=put, volatility=Decimal("0.2"))
    assert given.price == pytest.approx(snell.price(PUT, dates=2).price, rel=1e-9)


def test_an_error_has_the_programs_message(tmp_path: Path) -> None:
    jobs = [PUT | {"market": {"spot": -1, "rate": 0}}, PUT | {"method": {"sede": 1}}]
    for job in jobs:
        (path := tmp_path / "job.json").write_text(json.dumps(job))
        with pytest.raises(snell.InputError) as caught:
            snell.price(job)
        assert run("price", path).stderr == f"error: {caught.value}\n"
        assert isinstance(pickle.loads(pickle.dumps(caught.value)), ValueError)


LOOP: list[Any] = []
LOOP.append(LOOP)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"spot": float("nan")}, "market.spot"),
        ({"dividend_yield": np.inf}, "market.dividend_yield"),
        ({"spot": 10**400}, "market.spot"),
        ({"spot": 1j}, "spot is a complex"),
        ({"spot": LOOP}, "nested too deeply"),
        ({"maturity": np.timedelta64(365, "D")}, "maturity is a timedelta64"),
        ({"maturity": pd.NaT}, "contract.maturity"),
        ({"stirke": 40}, "did you mean strike"),
        ({"threads": 0}, "threads = 0"),
        ({"client": "a name"}, "client is a str"),
        ({"job": 7}, "the job is a int"),
        ({"job": "absent.toml"}, "cannot read absent.toml"),
    ],
)
def test_bad_input_is_named(arguments: dict[str, Any], cause: str) -> None:
    with pytest.raises(snell.InputError, match=cause):
        snell.price(**{"job": PUT, **arguments})


def test_a_warning_points_at_the_caller() -> None:
    with pytest.warns(snell.SnellWarning, match="American exercise") as heard:
        snell.price(PUT, exercise="american", method="lsm", paths=2000)
    assert heard[0].filename == __file__


def test_a_result_reads_shows_and_pickles(tmp_path: Path) -> None:
    result = snell.price(PUT, greeks=True)
    figures = result.to_dict()
    assert result.greeks and result.greeks.delta._asdict() == figures["greeks"]["delta"]
    assert pd.DataFrame(result.exercise_probabilities)["time"].max() == 1
    assert not hasattr(result, "prize") and "interval_note" in dir(result)
    assert repr(result).startswith("Result(price=4.4") and "95%" in result._repr_html_()

    stored = pickle.loads(pickle.dumps(result))
    assert (stored.to_dict(), str(stored)) == (figures, str(result))
    (job := tmp_path / "job.json").write_text(json.dumps(result.job))
    run("price", job, "--plot", tmp_path / "put.svg")
    assert stored.plot()._repr_svg_() == (tmp_path / "put.svg").read_text()

    for thing in (snell.Job(PUT), snell.Put(40, 1)):
        assert repr(pickle.loads(pickle.dumps(thing))) == repr(thing)
    unplotted = pickle.loads(pickle.dumps(snell.price(PUT, method="fourier")))
    with pytest.raises(snell.InputError, match="nothing to plot"):
        unplotted.plot()
