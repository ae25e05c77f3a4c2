"""Tables in, as the bytes of a file, and tables out."""

import csv
import io
import math
import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

from snell._errors import InputError
from snell._values import is_instance, text

if TYPE_CHECKING:
    import pandas as pd

Records: TypeAlias = Sequence[Mapping[str, Any]]
Table: TypeAlias = "pd.DataFrame | pd.Series[Any] | str | os.PathLike[str] | Records"
# A name, and the bytes unless it is a path at which to find them.
File: TypeAlias = tuple[str, bytes | None]

# The line of the first row, in the file that a table becomes.
FIRST_LINE = 2


def to_file(table: Any, name: str, *, with_index: bool = True) -> File:
    """A DataFrame's index counts as columns if it has a name, or holds dates."""
    if isinstance(table, str | os.PathLike):
        return os.fspath(table), None
    if is_instance(table, "pandas", "Series"):
        table = table.to_frame("close" if table.name is None else table.name)
    if is_instance(table, "pandas", "DataFrame"):
        if with_index:
            table = _with_index(table)
        headings = list(table.columns)
        rows = table.astype(object).where(table.notna(), None).to_numpy().tolist()
    elif is_records(table):
        headings = list({key: None for row in table for key in row})
        rows = [[row.get(key) for key in headings] for row in table]
    else:
        raise InputError(
            f"{name} is a {type(table).__name__}: "
            "it must be a DataFrame, a path or a list of dicts"
        )
    page = io.StringIO()
    # Quotes keep any other separator in a cell from being taken for the table's.
    writer = csv.writer(page, quoting=csv.QUOTE_ALL, lineterminator="\n")
    for row in [headings, *rows]:
        writer.writerow(map(_cell, row, map(str, headings)))
    return name, page.getvalue().encode(errors="replace")


def is_records(table: Any) -> bool:
    return isinstance(table, list | tuple) and all(
        isinstance(row, Mapping) for row in table
    )


def _with_index(frame: "pd.DataFrame") -> "pd.DataFrame":
    if frame.index.names == [None] and frame.index.inferred_type.startswith("date"):
        frame = frame.rename_axis("date")
    named = [n for n in frame.index.names if n is not None and n not in frame.columns]
    return frame.reset_index(named) if named else frame


def _cell(value: Any, heading: str) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    try:
        spelt = text(value, heading)
    except InputError:
        # A label may be anything, and a key will say what it cannot read.
        spelt = str(value)
    if isinstance(value, float):
        # pandas holds a count as a float if its column has a gap.
        return spelt.removesuffix(".0")
    # Each row keeps to one line, by which it is found again.
    return " ".join(spelt.splitlines())


def require_pandas() -> None:
    try:
        import pandas  # noqa: F401
    except ImportError as error:
        raise ImportError(
            "a file's rows come back as a DataFrame: install pandas, "
            "or give a list of dicts"
        ) from error


def to_frame(columns: list[str], rows: list[list[Any]]) -> "pd.DataFrame":
    import pandas as pd

    # A gap is then the same in every column, whatever else the column holds.
    rows = [[math.nan if cell is None else cell for cell in row] for row in rows]
    return pd.DataFrame(rows, columns=columns)


def labels(columns: list[str], headings: Sequence[Any]) -> dict[str, int]:
    """The position among a book's `headings` of each column that the output copied."""
    names, found = [_cell(heading, "").strip() for heading in headings], {}
    for column in columns[: columns.index("price")]:
        name = column
        while name not in names and name.startswith("input_"):
            name = name.removeprefix("input_")
        if name in names:
            found[column] = names.index(name)
            names[found[column]] = ""
    return found
