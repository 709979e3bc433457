"""Columns as Parquet, written as they come."""

from collections.abc import Callable, Iterable
from pathlib import Path

from harmonic_tension.commands.tables import Columns
from harmonic_tension.system.files.writing import atomic_output, writable
from harmonic_tension.system.installs import needing_the_full_install

with needing_the_full_install("Parquet, unlike CSV or JSON,"):
    import pyarrow as pa
    import pyarrow.parquet as pq

_VERSION = {"harmonic_tension.version": "1"}
# Other columns are text or floats, as their values show.
_TYPES = {"index": pa.int64(), "measure": pa.int64(), "rows": pa.int64(), "known": pa.bool_()}
# A group of rows ends with either of these, which bounds the memory.
_GROUP_ROWS = 65_536
_GROUP_PIECES = 512


def write_parquet(
    path: Path, tables: Iterable[Columns], metadata: Callable[[], dict[str, str]] = dict
) -> None:
    """Write one or more tables as a Parquet file. `metadata` is called after the last of them."""
    remaining = iter(tables)
    group = [_typed(next(remaining))]
    schema = group[0].schema
    rows = len(group[0])
    with (
        atomic_output(path) as scratch,
        scratch.open("wb") as out,
        pq.ParquetWriter(out, schema, compression="zstd") as writer,
    ):
        for columns in remaining:
            if rows >= _GROUP_ROWS or len(group) >= _GROUP_PIECES:
                writer.write_table(pa.Table.from_batches(group))
                group = []
                rows = 0
            group.append(_typed(columns))
            rows += len(group[-1])
        writer.write_table(pa.Table.from_batches(group))
        writer.add_key_value_metadata(_VERSION | metadata())


def metadata_of(path: Path) -> dict[str, str]:
    with path.open("rb") as stream:
        metadata = pq.read_metadata(stream).metadata or {}
    return {name.decode(): value.decode() for name, value in metadata.items()}


def _typed(columns: Columns) -> pa.RecordBatch:
    """Columns as an Arrow batch, in which NaN becomes a missing value."""
    arrays = {}
    for name, values in columns.items():
        is_text = bool(values) and isinstance(values[0], str)
        kind = _TYPES.get(name, pa.string() if is_text else pa.float64())
        if name == "file":
            values = [writable(values[0])] * len(values)
        arrays[name] = pa.array(values, kind, from_pandas=True)
    return pa.record_batch(arrays)
