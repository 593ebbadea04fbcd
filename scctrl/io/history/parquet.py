"""Open a Parquet file or folder, for reading whole or in chunks."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from scctrl.base.errors import HistoryError

MAX_ROWS = 20_000_000
_TABLE_LOGS = {"_delta_log": "Delta Lake", ".hoodie": "Hudi", "metadata/*.metadata.json": "Iceberg"}


def is_parquet(path: Path) -> bool:
    if not path.is_file():
        return path.is_dir()
    with path.open("rb") as file:
        # A text file may well begin with those letters.
        return file.read(4) == b"PAR1" and path.suffix.lower() not in (".csv", ".tsv", ".txt")


@contextmanager
def readable() -> Iterator[None]:
    try:
        yield
    except HistoryError:
        raise
    except (ValueError, TypeError, NotImplementedError, OSError) as error:
        raise HistoryError(f"This cannot be read as Parquet: {error}") from None


def read_parquet(path: Path) -> pd.DataFrame:
    with readable():
        dataset = open_parquet(path.resolve())
        if (rows := dataset.count_rows()) > MAX_ROWS:
            raise HistoryError(
                f"{rows:,} rows are over the limit of {MAX_ROWS:,} for reading Parquet at once. "
                "Split the data by item."
            )
        frame = dataset.to_table().to_pandas(date_as_object=False, integer_object_nulls=True)
    return as_table(frame)


def as_table(frame: pd.DataFrame) -> pd.DataFrame:
    """As from a file: a meaningful index becomes columns, and the rows count from 1."""
    named = [name for name in frame.index.names if name and name not in frame.columns]
    if named or isinstance(frame.index, pd.DatetimeIndex | pd.PeriodIndex):
        frame = frame.reset_index(named or None)
    return frame.set_axis(pd.RangeIndex(1, len(frame) + 1)).rename(columns=str)


def open_parquet(path: Path) -> Any:
    """A pyarrow dataset with the columns of all its files, and partition keys as text."""
    try:
        import pyarrow as pa
        import pyarrow.dataset as ds
    except ImportError:
        raise HistoryError(
            'Reading Parquet files and folders needs pyarrow: pip install "scctrl[parquet]".'
        ) from None
    _check_plain_folder(path)
    fragments = list(ds.dataset(path, format="parquet").get_fragments())
    if not fragments:
        raise HistoryError("The folder holds no Parquet files.")
    schemas = {Path(each.path).relative_to(path): each.physical_schema for each in fragments}
    folders = (name for file in schemas for name in file.parent.parts if "=" in name)
    # Left to itself, pyarrow reads the folder sku=007 as the number 7.
    keys = {name.partition("=")[0]: pa.string() for name in folders}
    schema = pa.schema(_common_types(schemas) | keys, next(iter(schemas.values())).metadata)
    partitioning = ds.partitioning(pa.schema(keys), flavor="hive")
    return ds.dataset(path, schema, format="parquet", partitioning=partitioning)


def _check_plain_folder(path: Path) -> None:
    """These formats keep the files that were replaced or deleted, and only their log tells."""
    root = path
    while "=" in root.name or (root == path and root.name == "data"):  # a part of such a table
        root = root.parent
    for log, kind in _TABLE_LOGS.items():
        if path.is_dir() and (found := next(root.glob(log), None)):
            raise HistoryError(
                f"This is a table of {kind} (it has {found.relative_to(root)}), whose removed "
                "files would be counted too. Export it as plain Parquet."
            )


def _common_types(schemas: dict[Path, Any]) -> dict[str, Any]:
    import pyarrow as pa

    types: dict[str, Any] = {}
    set_by: dict[str, Path] = {}
    for file, schema in schemas.items():
        for name, own in zip(schema.names, schema.types, strict=True):
            known = types.setdefault(name, own)
            if name not in set_by or pa.types.is_null(known):
                set_by[name] = file
            if known == own:
                continue
            try:
                pair = [pa.schema({name: _plain(each)}) for each in (known, own)]
                types[name] = pa.unify_schemas(pair, promote_options="permissive").types[0]
            except (pa.ArrowTypeError, pa.ArrowInvalid):
                raise HistoryError(
                    f'Column "{name}" is {known} in {set_by[name]}, but {own} in {file}. '
                    "Write it with one type in all files."
                ) from None
    return types


def _plain(kind: Any) -> Any:
    """Without the differences that say nothing about the values."""
    import pyarrow as pa

    if pa.types.is_dictionary(kind):
        return kind.value_type
    return pa.timestamp("ms") if pa.types.is_date(kind) else kind
