"""Times jobs on one and on two one-thread workers, and counts the bytes sent."""

import pickle
import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from distributed import Client, LocalCluster

import snell

PUT = snell.Job(contract=snell.Put(40, 1, dates=50), spot=36, rate=0.06, volatility=0.2)
BASKET = snell.Job(
    market=snell.Market([100] * 5, 0.05, dividend_yield=0.1),
    model=snell.BlackScholes([0.2] * 5),
    contract=snell.Call(100, 3, dates=9, underlying="max"),
)
DUAL = {"outer_paths": 30_000, "inner_paths": 500}
TRADES = [{"strike": 90 + 0.1 * row} for row in range(200)]
JOBS: dict[str, Callable[..., object]] = {
    "put": partial(snell.price, PUT, method="lsm", pricing_paths=40_000_000),
    "dual": partial(snell.price, BASKET, method="lsm", dual=DUAL),
    "auto": partial(snell.price, BASKET, tolerance=0.004),
    "book": partial(snell.book, TRADES, BASKET, tolerance=0.2),
}


def clocks(client: Client) -> list[float]:
    """The processor seconds of the workers, of the client, and of Dask's event loop."""
    loop = client.run_on_scheduler(time.thread_time)
    workers = sum(client.run(time.process_time).values())
    return [workers, time.process_time() - loop, loop]


def measure(job: Callable[..., object], workers: int) -> tuple[float, str]:
    """The seconds; and the cells for processor time and traffic."""
    with (
        LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
        ) as cluster,
        Client(cluster) as client,
    ):
        client.run(snell.price, PUT)
        submit, gather = client.map, client.gather
        sent, received = list[int](), list[int]()

        def counted_map(function: Any, spans: Any, *others: Any, **options: Any) -> Any:
            sent.extend(len(pickle.dumps((function, span))) for span in spans)
            return submit(function, spans, *others, **options)

        def counted_gather(futures: Any) -> Any:
            received.append(len(pickle.dumps(results := gather(futures))))
            return results

        vars(client).update(map=counted_map, gather=counted_gather)
        before, start = clocks(client), time.perf_counter()
        job(client=client, threads=1)
        seconds = time.perf_counter() - start
        spent = (now - then for now, then in zip(clocks(client), before, strict=True))
        traffic = f"{len(sent)} | {sum(sent) / 1e3:.0f} | {sum(received) / 1e3:.0f}"
        return seconds, " | ".join([*(f"{part:.2f}" for part in spent), traffic])


def main() -> None:
    print("| Job | Workers | Client | Dask | Tasks | kB out | kB back | Wall clock |")
    print("|---|--:|--:|--:|--:|--:|--:|---|")
    for name in sys.argv[1:] or JOBS:
        (one, _), (two, cells) = (measure(JOBS[name], count) for count in (1, 2))
        clock = f"{one:.1f} s on one, {two:.1f} s on two: {one / two:.2f}x"
        print(f"| {name} | {cells} | {clock} |", flush=True)


if __name__ == "__main__":
    main()
