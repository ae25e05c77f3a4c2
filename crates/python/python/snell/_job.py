"""A job, from whatever describes it."""

import json
import os
from collections.abc import Iterator, Mapping
from typing import Any, TypeAlias

from snell import _native
from snell._errors import InputError, warn
from snell._results import Fit
from snell._values import plain

JobLike: TypeAlias = Mapping[str, Any] | str | os.PathLike[str] | Fit

_SECTIONS = ("market", "model", "contract", "method", "exposure")


class Job(Mapping[str, Any]):
    """A job that has been checked, as a mapping of its sections.

    It takes the arguments of `price` that describe a job.

    >>> import snell
    >>> job = snell.Job(contract=snell.Put(40, 1), spot=36, rate=0.06, volatility=0.2)
    >>> snell.Job(job, spot=38)["market"]
    {'spot': 38, 'rate': 0.06}
    """

    def __init__(self, job: JobLike | None = None, **changes: Any) -> None:
        keys = complete_keys(job, changes)
        keys.check()
        self._json = keys.json()

    def to_dict(self) -> dict[str, Any]:
        """The sections, as a JSON job file has them."""
        return dict(json.loads(self._json))

    def __getitem__(self, section: str) -> Any:
        return self.to_dict()[section]

    def __iter__(self) -> Iterator[str]:
        return iter(self.to_dict())

    def __len__(self) -> int:
        return len(self.to_dict())

    def __repr__(self) -> str:
        sections = ", ".join(f"{name}={keys}" for name, keys in self.items())
        return f"Job({sections})"


def read_keys(job: JobLike | None, changes: Mapping[str, Any]) -> _native.Keys:
    """A job or a part of one, with whole sections replaced and then single keys."""
    if isinstance(job, str | os.PathLike):
        keys = _native.Keys.load(os.fspath(job))
    elif isinstance(job, Fit):
        warn(job._section_warnings)
        keys = _native.Keys.parse(job.to_toml())
    elif job is None or isinstance(job, Mapping):
        keys = _native.Keys.parse(json.dumps(plain(job or {}, "")))
    else:
        raise InputError(
            f"the job is a {type(job).__name__}: it must be a dict, a path or a fit"
        )
    given = {k: value for k, value in plain(changes, "").items() if value is not None}
    sections = {
        name: given.pop(name)
        for name in list(given)
        if name in _SECTIONS and isinstance(given[name], dict)
    }
    if sections:
        keys = _native.Keys.parse(json.dumps(json.loads(keys.json()) | sections))
    return keys.changed(json.dumps(given)) if given else keys


def complete_keys(job: JobLike | None, changes: Mapping[str, Any]) -> _native.Keys:
    """As the program's flags do, keys with no job imply Black-Scholes."""
    keys = read_keys(job, changes)
    if job is None and not keys.has("model.kind"):
        return keys.changed('{"model.kind": "black-scholes"}')
    return keys
