"""Waiting for work, and showing how far it has got."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeAlias, TypeVar

from snell import _native
from snell._values import whole

Message = TypeVar("Message")
Show: TypeAlias = Callable[[str, float], object]
Progress: TypeAlias = bool | Show | None

# Quicker work shows no bar.
_PATIENCE = 1.0


def thread_count(threads: int | None) -> int:
    """By default, one for each core."""
    return _native.cores() if threads is None else whole(threads, "threads", 1, 1024)


def unseen(stage: str, fraction: float) -> None:
    """Shows nothing."""


@contextmanager
def showing(progress: Progress) -> Iterator[Show]:
    """The user's callback, or a bar that works in a terminal and in a notebook."""
    if callable(progress) or not progress:
        yield progress or unseen
        return
    start, line = time.monotonic(), ""

    def draw(stage: str, fraction: float) -> None:
        nonlocal line
        if time.monotonic() - start > _PATIENCE:
            bar = "#" * int(30 * fraction)
            line = f"{stage:<12} [{bar:<30}] {fraction:4.0%}".ljust(len(line))
            print("\r" + line, end="", file=sys.stderr, flush=True)

    try:
        yield draw
    finally:
        if line:
            print("\r" + " " * len(line), end="\r", file=sys.stderr, flush=True)


def wait(task: "_native.Task[Message]", show: Show = unseen) -> Message:
    """The task's next message. Ctrl-C, or an exception from `show`, cancels it."""
    try:
        while (message := task.poll()) is None:
            stage, fraction = task.progress()
            show(stage or "working", fraction)
    except BaseException:
        task.cancel()
        raise
    return message
