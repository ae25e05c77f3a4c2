"""Spreads a book's rows, or the blocks of one price, over a Dask cluster.

The client fits, decides and adds up, exactly as it would alone. Dask schedules the
tasks, and runs again those of a worker that dies.
"""

import json
import math
import time
import uuid
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from snell import _native, _worker
from snell._errors import InputError, warn
from snell._tables import File
from snell._values import is_instance
from snell._work import Show, wait
from snell._worker import Position

if TYPE_CHECKING:
    from collections.abc import Generator

    from distributed import Client

Outcome = TypeVar("Outcome")

# Enough tasks for each thread that the last one leaves the others little idle time.
TASKS_PER_THREAD = 16
# A task's seconds: long beside Dask's overhead, and short enough to end soon after
# Ctrl-C.
TASK_SECONDS = (0.05, 0.5)
# The client times a stage's first blocks for this long, to size its tasks.
PROBE_SECONDS = 0.01
# A stage that the client can finish within this time is not worth sending.
LOCAL_SECONDS = 0.1
# A price that took longer than this, and sent nothing, says so.
UNSHARED_SECONDS = 5.0


def price(
    client: "Client", keys: _native.Keys, threads: int, show: Show
) -> _native.Priced:
    """Runs the price here, and each of its large stages on the workers."""
    _check(client)
    position = Position(uuid.uuid4().hex, _native.VERSION, keys.json())
    task, start = _native.price(keys, threads, True), time.monotonic()
    early: dict[int, list[Any]] = {}

    def fitting(stage: str, fraction: float) -> None:
        # The workers need this fit too. Before the first stage, there may be none.
        if position.totals and len(position.totals) not in early:
            early[len(position.totals)] = _catch_up(client, position)
        show(stage, fraction)

    stage = None
    try:
        while isinstance(stage := wait(task, fitting), _native.Stage):
            totals = _sum(client, stage, position, threads, show)
            position = replace(position, totals=(*position.totals, totals))
            stage.finish(totals)
    finally:
        if isinstance(stage, _native.Stage):
            # The price waits for totals; these are refused, and end it.
            stage.finish(b"")
        for future in (future for futures in early.values() for future in futures):
            future.release()
    if not position.totals and time.monotonic() - start > UNSHARED_SECONDS:
        warn(["this method has no bounds to spread, so the cluster was not used"])
    return stage


def rows(
    client: "Client",
    file: File,
    shared: _native.Keys | None,
    flags: list[tuple[str, str]],
    count: int,
    show: Show,
) -> list[Any]:
    """Every row of a book or of a chain, in order."""
    _check(client)
    name, contents = file
    file = name, Path(name).read_bytes() if contents is None else contents
    table = (_native.VERSION, file, shared and shared.json(), flags)
    # As a task and not as scattered data, it is sent once and outlives any worker.
    sent = client.submit(partial(tuple, table), key=f"snell-table-{uuid.uuid4().hex}")
    size = math.ceil(max(count, 1) / (TASKS_PER_THREAD * _threads(client)))
    spans = _spans(0, count, size)
    try:
        with closing(
            _map(client, "rows", _worker.run_rows, spans, show, sent)
        ) as parts:
            return [row for part in parts for row in json.loads(part)["rows"]]
    finally:
        sent.release()


def _sum(
    client: "Client",
    stage: _native.Stage,
    position: Position,
    threads: int,
    show: Show,
) -> bytes:
    """The totals after all the stage's blocks."""

    def here(first: int, end: int, threads: int) -> bytes:
        task = stage.run(first, end, threads)
        return wait(task, lambda *_: show(stage.name, first / stage.blocks))

    totals, done, seconds, wanted = stage.start(), 0, 0.0, b""
    while done < stage.blocks and (done == 0 or seconds < PROBE_SECONDS):
        start, end = time.monotonic(), min(stage.blocks, 2 * done + 1)
        records = here(done, end, 1)
        seconds += time.monotonic() - start
        wanted = wanted or _worker.fingerprint(stage, records)
        totals, done = stage.add(totals, records), end
    each = max(seconds, 1e-6) / done
    left = each * (stage.blocks - done)
    if left <= LOCAL_SECONDS * threads:
        return stage.add(totals, here(done, stage.blocks, threads))

    shortest, longest = TASK_SECONDS
    length = min(max(left / (TASKS_PER_THREAD * _threads(client)), shortest), longest)
    spans = _spans(done, stage.blocks, math.ceil(length / each))
    run = partial(_worker.run_blocks, position=position, wanted=wanted)
    with closing(_map(client, stage.name, run, spans, show)) as parts:
        for part in parts:
            if part is None:
                raise RuntimeError(
                    "a worker's figures differ from the client's: "
                    "give every machine the same build of snell and the same system"
                )
            totals = stage.add(totals, part)
    return totals


def _map(
    client: "Client",
    name: str,
    function: Callable[..., Outcome],
    spans: list[tuple[int, int]],
    show: Show,
    *shared: Any,
) -> "Generator[Outcome]":
    """The outcome for each span, in order. Closing it withdraws those that are left."""
    from distributed import wait as wait_for

    prefix = f"snell-{name.replace(' ', '-')}-{uuid.uuid4().hex}"
    keys = [(prefix, index) for index in range(len(spans))]
    columns = [[item] * len(spans) for item in shared]
    futures = client.map(function, spans, *columns, key=keys) if spans else []
    try:
        done = 0
        while done < len(futures):
            show(name, done / len(futures))
            wait_for(futures[done])
            end = done + 1
            while end < len(futures) and futures[end].done():
                end += 1
            yield from client.gather(futures[done:end])
            for future in futures[done:end]:
                future.release()
            done = end
    finally:
        for future in futures:
            future.release()


def _catch_up(client: "Client", position: Position) -> list[Any]:
    submit = partial(
        client.submit, partial(_worker.catch_up, position), allow_other_workers=True
    )
    return [
        submit(key=f"snell-fit-{uuid.uuid4().hex}", workers=[worker])
        for worker in client.nthreads()
    ]


def _spans(first: int, end: int, size: int) -> list[tuple[int, int]]:
    return [(start, min(start + size, end)) for start in range(first, end, size)]


def _threads(client: "Client") -> int:
    return max(1, int(sum(client.nthreads().values())))


def _check(client: "Client") -> None:
    if not is_instance(client, "distributed", "Client") or client.asynchronous:
        raise InputError(
            f"client is a {type(client).__name__}: "
            "it must be a dask.distributed.Client that is not asynchronous"
        )
