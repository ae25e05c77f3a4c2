"""From Python's, NumPy's and pandas' values to those of a job."""

import datetime
import enum
import json
import math
import numbers
import operator
import sys
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any

from snell._errors import InputError

# Deeper than any job, and shallow enough to stop a value that holds itself.
_MOST_LEVELS = 64


def is_instance(value: object, module: str, *names: str) -> bool:
    """Whether it is of a class of an optional module, which this does not import."""
    loaded = sys.modules.get(module)
    return loaded is not None and any(
        isinstance(value, getattr(loaded, name)) for name in names
    )


def plain(value: Any, place: str, level: int = 0) -> Any:
    """The value as JSON can hold it. `place` names it in an error."""
    if value is None or isinstance(value, bool):
        return value
    if isinstance(value, enum.Enum):
        return plain(value.value, place, level)
    if isinstance(value, str):
        return str(value)
    if isinstance(value, float):
        # As text, it is refused by the key that reads it.
        return float(value) if math.isfinite(value) else str(float(value))
    if level > _MOST_LEVELS:
        raise InputError(f"{place[:80]}... is nested too deeply")
    if is_instance(value, "numpy", "ndarray", "generic") and value.dtype.kind != "m":
        if value.dtype.kind == "M":
            value = value.astype("datetime64[us]")
        elif value.dtype.kind == "f":
            value = value.astype(float)
        return plain(value.tolist(), place, level + 1)
    if isinstance(value, datetime.date):
        return value.isoformat().removesuffix("T00:00:00")
    if isinstance(value, int):
        return int(value) if -(2**63) <= value < 2**64 else str(value)
    if isinstance(value, Decimal | numbers.Real) and not hasattr(value, "dtype"):
        return plain(float(value), place, level)
    if is_instance(value, "pandas", "DataFrame"):
        value = value.to_dict("records")
    if isinstance(value, Mapping):
        return {
            str(key): plain(item, f"{place}.{key}".lstrip("."), level + 1)
            for key, item in value.items()
        }
    if isinstance(value, Iterable) and not (
        isinstance(value, bytes | set | frozenset)
        or is_instance(value, "numpy", "ndarray")
    ):
        return [
            plain(item, f"{place}[{index}]", level + 1)
            for index, item in enumerate(value)
        ]
    raise InputError(
        f"{place} is a {type(value).__name__}: it must be a number, a text, a date, "
        "a list or a dict"
    )


def text(value: Any, place: str) -> str:
    """The value as a flag or a cell would spell it, with every digit."""
    value = plain(value, place)
    return value if isinstance(value, str) else json.dumps(value)


def options(given: Mapping[str, Any]) -> list[tuple[str, str]]:
    """Keyword arguments as the program's flags. A list repeats its flag."""
    flags = []
    for name, value in plain(given, "").items():
        for item in value if isinstance(value, list) else [value]:
            if item is not None:
                flags.append((name.replace("_", "-"), text(item, name)))
    return flags


def whole(value: Any, name: str, least: int, most: int) -> int:
    """A whole number within limits."""
    is_whole = hasattr(value, "__index__") and not isinstance(value, bool)
    if not (is_whole and least <= operator.index(value) <= most):
        raise InputError(
            f"{name} = {value!r} is not allowed: "
            f"it must be a whole number from {least} to {most}"
        )
    return operator.index(value)
