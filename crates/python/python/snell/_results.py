"""What pricing and fitting give."""

import html
import json
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any, NamedTuple

from snell import _native, _tables
from snell._errors import InputError, warn
from snell._work import wait

if TYPE_CHECKING:
    import pandas as pd


class Estimate(NamedTuple):
    """A simulated value, and the standard deviation of its sampling error."""

    value: float
    std_error: float


class Figures(SimpleNamespace, Mapping[str, Any]):
    """A table within a result. Both `figures.delta` and `figures["delta"]` read it."""

    def __getitem__(self, key: str) -> Any:
        return vars(self)[key]

    def __iter__(self) -> Iterator[str]:
        return iter(vars(self))

    def __len__(self) -> int:
        return len(vars(self))


class Plot:
    """A picture. A notebook shows it."""

    def __init__(self, svg: str) -> None:
        self.svg = svg

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes it as an SVG file."""
        Path(path).write_text(self.svg, encoding="utf-8")

    def _repr_svg_(self) -> str:
        return self.svg

    def __repr__(self) -> str:
        return f"<Plot of {len(self.svg)} characters of SVG>"


def _typed(value: Any) -> Any:
    if isinstance(value, list):
        return [_typed(item) for item in value]
    if not isinstance(value, dict):
        return value
    if value.keys() == {"value", "std_error"}:
        return Estimate(**value)
    return Figures(**{key: _typed(item) for key, item in value.items()})


class _Report:
    """Each key of the program's JSON is an attribute, and `str` gives its report."""

    warnings: list[str]
    version: str

    def __init__(self, found: _native.Priced | _native.Fitted) -> None:
        self._json, self._text = found.json(), found.text()
        # What can be drawn; after pickling, the picture or why there is none.
        self._picture: (
            _native.Priced | _native.Fitted | tuple[str, list[str]] | InputError
        ) = found

    def to_dict(self) -> dict[str, Any]:
        """What the program prints with `--json`."""
        return dict(json.loads(self._json))

    def plot(self) -> Plot:
        """The picture that the program's `--plot` draws."""
        picture = self._draw()
        if isinstance(picture, InputError):
            raise InputError(*picture.args)
        warn(picture[1])
        return Plot(picture[0])

    def _draw(self) -> tuple[str, list[str]] | InputError:
        if isinstance(self._picture, _native.Priced | _native.Fitted):
            try:
                self._picture = wait(self._picture.plot(_native.cores()))
            except InputError as error:
                self._picture = InputError(*error.args)
        return self._picture

    def __getstate__(self) -> dict[str, Any]:
        self._draw()
        return vars(self)

    def __getattr__(self, key: str) -> Any:
        figures = {} if key.startswith("_") else self.to_dict()
        if key not in figures:
            raise AttributeError(f"this {type(self).__name__} has no {key}")
        # These are given back to `price`, so they stay as a job has them.
        is_input = key in ("job", "parameters", "rate")
        vars(self)[key] = figures[key] if is_input else _typed(figures[key])
        return vars(self)[key]

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *self.to_dict()})

    def __str__(self) -> str:
        return self._text.rstrip()

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(str(self))}</pre>"


class Result(_Report):
    """A price. Each key of the program's JSON is an attribute.

    `lower`, `upper` and `greeks` are None where the method gives none. `str` gives the
    program's report, and `price(result.job)` repeats the run.
    """

    price: float
    std_error: float
    interval: tuple[float, float]
    interval_kind: str
    lower: Estimate | None
    upper: Estimate | None
    greeks: Figures | None
    method: str
    paths: int
    seed: int
    seconds: float
    job: dict[str, Any]

    def __init__(self, priced: _native.Priced) -> None:
        super().__init__(priced)
        figures = self.to_dict()
        self.interval = tuple(figures["interval"])
        for key in ("price", "lower", "upper", "greeks", "warnings"):
            setattr(self, key, _typed(figures.get(key)))

    def exposure_frame(self) -> "pd.DataFrame":
        """The exposure, with a row for each time and a column for each figure."""
        points = self.to_dict().get("exposure")
        if points is None:
            raise InputError("the job has no exposure section")
        means = ("positive", "negative")
        columns = ["time", *means, "potential"]
        columns += [f"{name}_std_error" for name in columns[1:]]
        for point in points:
            for name in means:
                point[f"{name}_std_error"] = point[name]["std_error"]
                point[name] = point[name]["value"]
        rows = [[point[name] for name in columns] for point in points]
        return _tables.to_frame(columns, rows).set_index("time")

    def __repr__(self) -> str:
        low, high = self.interval
        return (
            f"Result(price={self.price:.7g}, interval=({low:.7g}, {high:.7g}), "
            f"interval_kind={self.interval_kind!r}, method={self.method!r})"
        )


class Fit(_Report):
    """A model or a curve that was fitted to market data.

    Each key of the program's JSON is an attribute, such as a model's `parameters` or a
    curve's `rate`. It also serves as a job that lacks the rest:
    `price(fit, contract=...)`.
    """

    def __init__(self, fitted: _native.Fitted) -> None:
        super().__init__(fitted)
        self._toml, self._section_warnings = fitted.sections()

    def to_toml(self) -> str:
        """The sections of a job file that the program's `--out` writes."""
        return self._toml

    def __repr__(self) -> str:
        return str(self)
