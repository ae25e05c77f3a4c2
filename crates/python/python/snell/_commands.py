"""The program's commands, as functions."""

import json
import sys
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, overload

from snell import _cluster, _native, _tables
from snell._errors import warn
from snell._job import JobLike, complete_keys, read_keys
from snell._results import Fit, Result
from snell._tables import Records, Table
from snell._values import is_instance, options, text
from snell._work import Progress, showing, thread_count, wait

if TYPE_CHECKING:
    import os

    import pandas as pd
    from distributed import Client


def price(
    job: JobLike | None = None,
    *,
    threads: int | None = None,
    client: "Client | None" = None,
    progress: Progress = None,
    **changes: Any,
) -> Result:
    """Prices one contract, as `snell price` does and with the same bits.

    Args:
        job: A dict with a job's sections, the path of a job file, or a `Fit`.
        threads: By default one for each core. The result does not depend on it.
        client: A Dask client, whose workers then simulate the bounds and the greeks.
        progress: True for a bar, or a function of a stage's name and the share done.
        **changes: A whole section, such as `contract=Put(40, 1)`; a section's kind,
            such as `method="lattice"`; or any key, such as `seed=1` or `spot=38`.

    Raises:
        InputError: If the job is at fault, or the method cannot price it.

    >>> import snell
    >>> result = snell.price(
    ...     market=snell.Market(spot=36, rate=0.06),
    ...     model=snell.BlackScholes(0.2),
    ...     contract=snell.Put(strike=40, maturity=1, dates=50),
    ... )
    >>> round(result.price, 2), result.interval_kind
    (4.48, 'bounds')
    """
    keys, threads = complete_keys(job, changes), thread_count(threads)
    with showing(progress) as show:
        if client is None:
            priced = wait(_native.price(keys, threads, False), show)
        else:
            priced = _cluster.price(client, keys, threads, show)
    assert isinstance(priced, _native.Priced)
    result = Result(priced)
    warn(result.warnings)
    return result


@overload
def book(
    trades: "pd.DataFrame | str | os.PathLike[str]",
    job: JobLike | None = None,
    *,
    keep: str | Sequence[str] = (),
    date_order: str | None = None,
    column: Mapping[str, str] | None = None,
    sheet: str | Sequence[str] = (),
    threads: int | None = None,
    client: "Client | None" = None,
    progress: Progress = None,
    **changes: Any,
) -> "pd.DataFrame": ...
@overload
def book(
    trades: Records,
    job: JobLike | None = None,
    *,
    keep: str | Sequence[str] = (),
    date_order: str | None = None,
    column: Mapping[str, str] | None = None,
    sheet: str | Sequence[str] = (),
    threads: int | None = None,
    client: "Client | None" = None,
    progress: Progress = None,
    **changes: Any,
) -> list[dict[str, Any]]: ...
def book(
    trades: Any,
    job: JobLike | None = None,
    *,
    keep: str | Sequence[str] = (),
    date_order: str | None = None,
    column: Mapping[str, str] | None = None,
    sheet: str | Sequence[str] = (),
    threads: int | None = None,
    client: "Client | None" = None,
    progress: Progress = None,
    **changes: Any,
) -> "pd.DataFrame | list[dict[str, Any]]":
    """Prices a table with one contract a row, as `snell book` does.

    A DataFrame or a path gives a DataFrame, and a list of dicts another such list. A
    DataFrame's index and labels come back as they were. A row that cannot be priced
    draws a warning and has its reason in the column `error`; the others are priced.

    Args:
        trades: A column is a job key, or else a label, which is copied.
        job: What the rows share, with `changes`, both as in `price`.
        keep: Columns to copy, though their names are or resemble keys.
        date_order: "day-first" or "month-first", for text such as 01/02/2026.
        column: The heading that stands for each key, such as {"strike": "K"}.
        sheet: Which of a workbook's sheets to read.
        client: A Dask client, whose workers then price the rows.

    >>> import pandas as pd, snell
    >>> trades = pd.DataFrame({"id": [7, 8], "kind": "put", "strike": [40, 44]})
    >>> prices = snell.book(trades, spot=36, rate=0.06, volatility=0.2, maturity=1,
    ...                     method="lattice")
    >>> prices[["id", "price"]].round(2).to_dict("list")
    {'id': [7, 8], 'price': [4.49, 8.0]}
    """
    shared, threads = read_keys(job, changes), thread_count(threads)
    flags = _flags(
        {"keep": keep, "date_order": date_order, "column": column, "sheet": sheet}
    )
    file = _tables.to_file(trades, "trades", with_index=False)
    columns, rows = _work_rows(file, shared, flags, threads, client, progress)
    cells = [row["cells"] for row in rows]
    places = [row["line"] - _tables.FIRST_LINE for row in rows]
    if _tables.is_records(trades):
        records = [dict(zip(columns, row, strict=True)) for row in cells]
        headings = list({key: None for trade in trades for key in trade})
        for label, index in _tables.labels(columns, headings).items():
            for record, place in zip(records, places, strict=True):
                record[label] = trades[place].get(headings[index])
        return records
    frame = _tables.to_frame(columns, cells)
    if is_instance(trades, "pandas", "DataFrame"):
        frame.index = trades.index[places]
        for label, index in _tables.labels(columns, list(trades.columns)).items():
            frame[label] = trades.iloc[places, index].array
    return frame


@overload
def implied(
    quotes: "pd.DataFrame | str | os.PathLike[str]",
    *,
    threads: int | None = None,
    client: "Client | None" = None,
    progress: Progress = None,
    **flags: Any,
) -> "pd.DataFrame": ...
@overload
def implied(
    quotes: Records,
    *,
    threads: int | None = None,
    client: "Client | None" = None,
    progress: Progress = None,
    **flags: Any,
) -> list[dict[str, Any]]: ...
def implied(
    quotes: Any,
    *,
    threads: int | None = None,
    client: "Client | None" = None,
    progress: Progress = None,
    **flags: Any,
) -> "pd.DataFrame | list[dict[str, Any]]":
    """Finds each quote's American implied volatility, as `snell implied` does.

    Args:
        quotes: A DataFrame, a path or a list of dicts, which come back as in `book`.
        **flags: The command's flags, such as `spot`, `rate`, `dividend_yield` and
            `valuation_date`. `dividend` is a dict from times or dates to amounts.

    >>> import snell
    >>> quote = {"type": "put", "strike": 40, "maturity": 1, "price": 4.4867}
    >>> round(snell.implied([quote], spot=36, rate=0.06)[0]["implied_volatility"], 4)
    0.2
    """
    file, threads = _tables.to_file(quotes, "quotes"), thread_count(threads)
    columns, rows = _work_rows(file, None, _flags(flags), threads, client, progress)
    if _tables.is_records(quotes):
        return [dict(zip(columns, row["cells"], strict=True)) for row in rows]
    frame = _tables.to_frame(columns, [row["cells"] for row in rows])
    if is_instance(quotes, "pandas", "DataFrame"):
        frame.index = quotes.index[[row["line"] - _tables.FIRST_LINE for row in rows]]
    return frame


def calibrate(
    model: str,
    quotes: "Table | None" = None,
    history: "Table | None" = None,
    *,
    job: JobLike | None = None,
    threads: int | None = None,
    progress: Progress = None,
    **flags: Any,
) -> Fit:
    """Fits a model to quotes, to a price history or to both, as `snell calibrate` does.

    Args:
        model: Its kind in a job, such as "heston".
        quotes: A DataFrame, a path or a list of dicts.
        history: Daily closes in one of those forms, or as a Series indexed by date.
        job: For "hull-white": a `curve`, or any job whose market has today's.
        **flags: The command's flags, such as `spot`, `rate` and `days`.

    >>> import snell
    >>> smile = {80: 0.262, 90: 0.228, 100: 0.2, 110: 0.184, 120: 0.182}
    >>> quotes = [{"strike": k, "maturity": 1, "vol": v} for k, v in smile.items()]
    >>> fit = snell.calibrate("nig", quotes, spot=100, rate=0.02)
    >>> list(fit.parameters)
    ['alpha', 'beta', 'delta']
    >>> snell.price(fit, contract=snell.Put(100, 1, dates=4), method="fourier").method
    'fourier'
    """
    task = _native.calibrate(
        text(model, "model"),
        None if quotes is None else _tables.to_file(quotes, "quotes"),
        None if history is None else _tables.to_file(history, "history"),
        None if job is None else read_keys(job, {}),
        _flags(flags),
        thread_count(threads),
    )
    with showing(progress) as show:
        fit = Fit(wait(task, show))
    warn(fit.warnings)
    return fit


def curve(yields: Table, **flags: Any) -> Fit:
    """Builds the zero curve from par yields or swap rates, as `snell curve` does.

    The result's `rate` is the curve as `Market` takes it.

    Args:
        yields: A DataFrame, a path or a list of dicts; or a Series indexed by tenor.
        **flags: The command's flags: `valuation_date` and `payments_per_year`.

    >>> import snell
    >>> par = [{"tenor": "1Y", "rate": "4%"}, {"tenor": "5Y", "rate": "4%"}]
    >>> [round(point["rate"], 5) for point in snell.curve(par).rate]  # 2 ln 1.02
    [0.03961, 0.03961]
    """
    table: Any = yields
    if is_instance(table, "pandas", "Series"):
        table = table.rename_axis("tenor").to_frame("rate")
    fit = Fit(wait(_native.curve(_tables.to_file(table, "yields"), _flags(flags))))
    warn(fit.warnings)
    return fit


def _flags(given: Mapping[str, Any]) -> list[tuple[str, str]]:
    """A dict stands for a flag that is repeated as KEY=VALUE."""
    return options(
        {
            name: [f"{text(k, name)}={text(v, name)}" for k, v in value.items()]
            if isinstance(value, Mapping)
            else value
            for name, value in given.items()
        }
    )


def _work_rows(
    file: _tables.File,
    shared: _native.Keys | None,
    flags: list[tuple[str, str]],
    threads: int,
    client: "Client | None",
    progress: Progress,
) -> tuple[list[str], list[dict[str, Any]]]:
    """The columns, and the rows that were not passed over."""
    if file[1] is None:
        _tables.require_pandas()
    with showing(progress) as show:
        span = (0, sys.maxsize if client is None else 0)
        batch = json.loads(wait(_native.rows(file, shared, flags, span, threads), show))
        if client is not None:
            count = batch["count"]
            batch["rows"] = _cluster.rows(client, file, shared, flags, count, show)
    messages = batch["warnings"]
    for row in batch["rows"]:
        messages += row["warnings"] + ([row["error"]] if row["error"] else [])
    warn(messages)
    return batch["columns"], [row for row in batch["rows"] if row["cells"] is not None]
