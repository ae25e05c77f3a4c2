"""A cluster of processes gives the bits of one machine."""

import os
import signal
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import pandas as pd
import pytest
from distributed import Client, LocalCluster

import snell
from program import PINNED, PUT, ROOT, untimed
from snell import _cluster, _worker

HESTON = snell.Heston(0.04, 2, 0.04, 0.3, -0.5)
LSM: dict[str, Any] = {"method": "lsm", "paths": 4000}
CHANGES: dict[str, dict[str, Any]] = {
    "auto": {"model": HESTON, "dates": 4, "tolerance": 0.02, "greeks": True},
    "american": {"model": HESTON, "exercise": "american", "tolerance": 0.2},
    "basket": {"spot": [36, 38, 40], "volatility": [0.2] * 3, "underlying": "min"}
    | {"dates": 4, "tolerance": 0.05},
    "sobol": LSM | {"sobol": True, "pricing_paths": 100_000},
    "dual": LSM | {"dual": {"outer_paths": 1001, "inner_paths": 100}},
}


@pytest.fixture(scope="module")
def client() -> Iterator[Client]:
    with (
        LocalCluster(
            n_workers=2, threads_per_worker=2, host="127.0.0.1", dashboard_address=None
        ) as cluster,
        Client(cluster) as client,
    ):
        yield client


@pytest.fixture(autouse=True)
def spread_small_stages(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr(_cluster, "PROBE_SECONDS", 0.0)
    monkeypatch.setattr(_cluster, "LOCAL_SECONDS", 0.0)
    monkeypatch.setattr(_cluster, "TASK_SECONDS", (0.002, 0.5))


def prices_held(client: Client) -> set[str]:
    held = client.run(lambda: list(_worker._replicas))
    return {token for tokens in held.values() for token in tokens}


def killing(client: Client, killed: list[float]) -> Callable[[str, float], None]:
    """A progress callback that kills one worker, once some tasks are done."""
    victim = min(client.run(os.getpid).values())

    def show(_stage: str, fraction: float) -> None:
        if 0.05 < fraction and not killed:
            os.kill(victim, signal.SIGKILL)
            killed.append(fraction)

    return show


@pytest.mark.parametrize("name", CHANGES)
def test_a_price_has_the_same_bits(client: Client, name: str) -> None:
    before = prices_held(client)
    spread = snell.price(PUT, client=client, **CHANGES[name])
    alone = snell.price(PUT, **CHANGES[name])
    assert untimed(spread.to_dict()) == untimed(alone.to_dict())
    assert prices_held(client) - before, "no worker took part"


@pytest.mark.filterwarnings("ignore::snell.SnellWarning")
@pytest.mark.parametrize("path", PINNED, ids=lambda path: path.stem)
def test_every_kind_of_job_has_the_same_bits(client: Client, path: Path) -> None:
    spread = snell.price(path, client=client)
    assert untimed(spread.to_dict()) == untimed(snell.price(path).to_dict())


def test_a_book_and_a_chain_have_the_same_bits(client: Client) -> None:
    path = ROOT / "crates/cli/jobs/book.csv"
    assert snell.book(path, client=client).equals(snell.book(path))
    quotes = pd.DataFrame(
        {"type": "put", "strike": [40, 41], "maturity": 1, "price": [5, 6]}
    )
    spread = snell.implied(quotes, spot=36, rate=0.06, client=client)
    assert spread.equals(snell.implied(quotes, spot=36, rate=0.06))


def test_bad_input_is_refused_as_on_one_machine(client: Client) -> None:
    with pytest.raises(snell.InputError, match="spot = -1"):
        snell.price(PUT, spot=-1, client=client)
    with pytest.warns(snell.SnellWarning, match="line 3"):
        rows = snell.book([{"strike": 40}, {"strike": -1}], PUT, client=client)
    assert [row["price"] for row in rows] == [snell.price(PUT).price, None]


def test_a_worker_with_other_figures_is_refused(
    client: Client, monkeypatch: pytest.MonkeyPatch
) -> None:
    position = _worker.Position

    def astray(token: str, version: str, job: str) -> _worker.Position:
        return position(token, version, job.replace("36", "36.0000001"))

    monkeypatch.setattr(_cluster, "Position", astray)
    with pytest.raises(RuntimeError, match="differ from the client's"):
        snell.price(PUT, client=client, **CHANGES["sobol"])


def test_a_price_survives_a_workers_death(client: Client) -> None:
    client.wait_for_workers(2)
    job, killed = snell.Job(PUT, pricing_paths=10**7, **LSM), list[float]()
    spread = snell.price(job, client=client, progress=killing(client, killed))
    assert killed and untimed(spread.to_dict()) == untimed(snell.price(job).to_dict())


def test_a_book_survives_a_workers_death(client: Client) -> None:
    client.wait_for_workers(2)
    trades, killed = pd.DataFrame({"strike": range(35, 99)}), list[float]()
    job = snell.Job(PUT, pricing_paths=200_000, **LSM)
    spread = snell.book(trades, job, client=client, progress=killing(client, killed))
    assert killed and spread.equals(snell.book(trades, job))
