"""What a Dask worker does.

A price is deterministic. So a worker that has the job, and the totals of the stages
so far, fits the very policy that the client has, and can run any block of the next
stage. It keeps that state between tasks only to save time: every task says all that a
new worker needs.
"""

import hashlib
import threading
from dataclasses import dataclass

from snell import _native
from snell._tables import File
from snell._work import wait

# How many prices a worker keeps, and for how many idle seconds.
_MOST_KEPT = 4
_IDLE_SECONDS = 120.0


@dataclass(frozen=True)
class Position:
    """Where one call of `price` stands."""

    token: str
    version: str
    job: str
    totals: tuple[bytes, ...] = ()


def fingerprint(stage: _native.Stage, first_record: bytes) -> bytes:
    """Equal on two machines only if they have fitted the same policy."""
    whole = f"{stage.name} {stage.blocks}".encode() + first_record
    return hashlib.blake2b(whole, digest_size=8).digest()


class _Replica:
    """This worker's own run of a price, which waits at each stage."""

    def __init__(self, job: str, threads: int) -> None:
        self._task = _native.price(_native.Keys.parse(job), threads, True)
        self._lock = threading.Lock()
        self._finished = 0
        self._next: _native.Stage | _native.Priced | None = None
        self._fingerprint: bytes | None = None
        self.expiry: threading.Timer | None = None

    def reach(
        self, totals: tuple[bytes, ...], wanted: bytes | None
    ) -> _native.Stage | None:
        """The stage after those with these `totals`, unless it has been left behind."""
        with self._lock:
            while self._finished <= len(totals):
                stage = self._next = self._next or wait(self._task)
                if not isinstance(stage, _native.Stage):
                    return None
                if self._finished == len(totals):
                    if wanted and not self._fingerprint:
                        first = wait(stage.run(0, 1, 1))
                        self._fingerprint = fingerprint(stage, first)
                    return stage if wanted == self._fingerprint else None
                stage.finish(totals[self._finished])
                self._next = self._fingerprint = None
                self._finished += 1
            return None


_replicas: dict[str, _Replica] = {}
_replicas_lock = threading.Lock()


def _forget(token: str) -> None:
    with _replicas_lock:
        _replicas.pop(token, None)


def _replica(position: Position) -> _Replica:
    from distributed import get_worker

    _check(position.version)
    with _replicas_lock:
        replica = _replicas.pop(position.token, None)
        replica = replica or _Replica(position.job, get_worker().state.nthreads)
        _replicas[position.token] = replica
        for token in list(_replicas)[:-_MOST_KEPT]:
            del _replicas[token]
        if replica.expiry:
            replica.expiry.cancel()
        replica.expiry = threading.Timer(_IDLE_SECONDS, _forget, [position.token])
        replica.expiry.daemon = True
        replica.expiry.start()
    return replica


def _check(version: str) -> None:
    if version != _native.VERSION:
        raise RuntimeError(
            f"a worker has snell {_native.VERSION}, and the client {version}"
        )


def catch_up(position: Position) -> None:
    """Fits the next policy, while the client does so too."""
    _replica(position).reach(position.totals, None)


def run_blocks(
    span: tuple[int, int], position: Position, wanted: bytes
) -> bytes | None:
    """The blocks' records, or None if this worker is not at the client's stage."""
    stage = _replica(position).reach(position.totals, wanted)
    return wait(stage.run(*span, 1)) if stage else None


def run_rows(
    span: tuple[int, int],
    table: tuple[str, File, str | None, list[tuple[str, str]]],
) -> str:
    """Some rows of a book or of a chain, as JSON."""
    version, file, shared, flags = table
    _check(version)
    keys = None if shared is None else _native.Keys.parse(shared)
    return wait(_native.rows(file, keys, flags, span, 1))
