"""Long work leaves Python running, reports, and stops at Ctrl-C."""

import signal
import subprocess
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pytest

import snell
from program import PROGRAM, PUT

# Each would take minutes, so a test that ends shows that it was stopped.
ENDLESS: dict[str, Any] = {
    "method": "lsm",
    "paths": 2000,
    "pricing_paths": 10**9,
    "dates": 1000,
}
DUAL = {"outer_paths": 10**6, "inner_paths": 1000}
DRAWS = np.broadcast_to(np.linspace(1, 2, 10**6)[:, None], (10**6, 20_000))
WORK: dict[str, Callable[[Any], object]] = {
    "lower bound": lambda show: snell.price(PUT, progress=show, **ENDLESS),
    "upper bound": lambda show: snell.price(
        PUT, progress=show, method="lsm", paths=2000, dates=100, dual=DUAL
    ),
    "rows": lambda show: snell.book([{"strike": 40}], PUT, progress=show, **ENDLESS),
    "fitting": lambda show: snell.fit_policy(DRAWS, DRAWS, degree=1, progress=show),
}


@pytest.fixture(autouse=True)
def hears_ctrl_c() -> Iterator[None]:
    """A shell starts a background job with the signal ignored, and children inherit that."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.parametrize("stage", WORK)
def test_ctrl_c_from_another_thread_stops_the_work(stage: str) -> None:
    reached = threading.Event()

    def show(name: str, fraction: float) -> None:
        assert 0 <= fraction <= 1
        if name == stage:
            reached.set()

    def interrupt() -> None:
        reached.wait()
        signal.raise_signal(signal.SIGINT)

    threading.Thread(target=interrupt, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        WORK[stage](show)

    def is_idle() -> bool:
        before = time.process_time()
        time.sleep(0.2)
        return time.process_time() - before < 0.005

    assert any(is_idle() for _ in range(100)), "the threads went on working"


def test_the_bar_is_drawn_and_cleared(
    capsys: pytest.CaptureFixture[str], monkeypatch: pytest.MonkeyPatch
) -> None:
    monkeypatch.setattr("snell._work._PATIENCE", 0.0)
    snell.price(snell.Job(PUT, **ENDLESS), progress=True, pricing_paths=100_000)
    drawn = capsys.readouterr().err
    assert "lower bound  [" in drawn and drawn.endswith(" \r")


def test_ctrl_c_stops_the_command() -> None:
    settings = [f"--set={key}={value}" for key, value in ENDLESS.items()]
    flags = "price --put --spot 36 --strike 40 --rate 0.6 --vol 0.2 --maturity 1"
    command = [str(PROGRAM), *flags.split(), *settings]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as program:
        try:
            # So high a rate draws a warning, by which the work is known to have begun.
            assert program.stderr and "warning" in program.stderr.readline()
            program.send_signal(signal.SIGINT)
            assert program.wait(30) == -signal.SIGINT
        finally:
            program.kill()
