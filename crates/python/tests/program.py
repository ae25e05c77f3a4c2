"""The installed `snell` command, against which the functions are compared."""

import json
import subprocess
import sys
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parents[3]
PROGRAM = Path(sys.executable).with_name("snell")
# Between them, these jobs have every key.
PINNED = sorted((ROOT / "crates/cli/tests/pinned").iterdir())

PUT: dict[str, Any] = {
    "market": {"spot": 36, "rate": 0.06},
    "model": {"kind": "black-scholes", "volatility": 0.2},
    "contract": {"kind": "put", "strike": 40, "maturity": 1, "dates": 12},
}


def run(*arguments: object) -> "subprocess.CompletedProcess[str]":
    command = [str(word) for word in (PROGRAM, *arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def printed(*arguments: object) -> dict[str, Any]:
    return untimed(json.loads(run(*arguments, "--json").stdout))


def untimed(figures: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in figures.items() if key != "seconds"}
