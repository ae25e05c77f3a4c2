"""Errors and warnings."""

import sys
import warnings
from collections.abc import Iterable
from types import FrameType


class InputError(ValueError):
    """Input that can be mended. The message is that of the `snell` program."""

    __module__ = "snell"


class SnellWarning(UserWarning):
    """A doubt about the input or the result, such as a tolerance that was not met."""

    __module__ = "snell"


def warn(messages: Iterable[str]) -> None:
    """Warns of each, at the line that called into the package."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__package__") == "snell":
        frame, level = frame.f_back, level + 1
    for message in messages:
        warnings.warn(message, SnellWarning, stacklevel=level)
