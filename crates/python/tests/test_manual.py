"""The examples in the docstrings, the READMEs and the manual."""

import doctest
import importlib
import pkgutil
import re
import subprocess
import sys
from pathlib import Path

import pytest

import snell
from program import ROOT

MODULES = [module.name for module in pkgutil.iter_modules(snell.__path__, "snell.")]
PAGES = [
    ROOT / page
    for page in (
        "README.md",
        "crates/python/README.md",
        "docs/python.md",
        "docs/exposure.md",
    )
]


def test_the_docstrings_examples_hold() -> None:
    modules = [snell, *map(importlib.import_module, MODULES)]
    outcomes = [doctest.testmod(module) for module in modules]
    assert sum(outcome.failed for outcome in outcomes) == 0
    assert sum(outcome.attempted for outcome in outcomes) > 20


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_a_pages_examples_run(page: Path, tmp_path: Path) -> None:
    """They run one after another, as in a notebook."""
    blocks = re.findall(
        r"^```python\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE
    )
    assert blocks
    command = [sys.executable, "-c", "\n".join(blocks)]
    subprocess.run(command, cwd=tmp_path, check=True, timeout=600)
