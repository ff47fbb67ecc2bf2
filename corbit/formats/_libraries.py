"""Tables in the formats that a library reads: FITS, VOTable, IPAC and ECSV; Parquet; and .xlsx."""

import csv
import datetime as dt
import io
import re
import warnings
from collections.abc import Iterator, Mapping
from importlib import import_module
from typing import Any

import numpy as np

from corbit._base.errors import InputError
from corbit.formats._text.source import FREE_EXPANSION, GREATEST_EXPANSION, Content

MOST_CELLS = 200_000_000
_MOST_SHEET_CELLS = 20_000_000
_MOST_SHEETS = 100
# The title of each format, the module that reads it, and the extra that brings that.
_LIBRARIES = {
    "xlsx": ("an .xlsx workbook", "openpyxl", "excel"),
    "parquet": ("a Parquet table", "pyarrow.parquet", "parquet"),
    "fits": ("a FITS table", "astropy.table", "tables"),
    "votable": ("a VOTable", "astropy.table", "tables"),
    "ipac": ("an IPAC table", "astropy.table", "tables"),
    "ecsv": ("an ECSV table", "astropy.table", "tables"),
}


def tables_in(content: Content, format: str) -> list[Any]:
    """Each sheet of a workbook as the Content of a CSV file; each table of another file as Astropy's, or as a dict."""
    title, module, extra = _LIBRARIES[format]
    data = content.whole(title, as_text=format in ("votable", "ipac", "ecsv"))
    if format == "xlsx" and b"xl/workbook" not in data:
        raise InputError(
            f"{content.label} is a zip archive, or a spreadsheet that is not .xlsx; unpack it, or save it as CSV"
        )
    try:
        library = import_module(module)
    except ImportError:
        raise ImportError(f"{content.label} is {title}, which needs: pip install 'corbit[{extra}]'") from None
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and standards, which change no value
            read = {"xlsx": _sheets, "parquet": _parquet}.get(format)
            return list(read(library, data, content.label) if read else _astropy(library, data, content.label, format))
    except InputError:
        raise
    except Exception as error:  # each library has errors of its own, and a damaged file brings out many more
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        raise InputError(f"{content.label} cannot be read as {title} ({cause})") from None


def columns_of(table: Any) -> list[tuple[str, Any]]:
    """The headings and columns of anything that `is_table` takes. In a dict, a single value serves every row."""
    if hasattr(table, "reset_index"):
        if any(table.index.names):
            table = table.reset_index(drop=all(name in table.columns for name in table.index.names))
        return [(str(name), column) for name, column in table.items()]
    if hasattr(table, "colnames"):
        return list(table.columns.items())
    if hasattr(table, "column_names"):  # Arrow's
        return [(name, _from_arrow(table[name])) for name in table.column_names]
    names = list(
        table if isinstance(table, Mapping) else table.dtype.names if hasattr(table, "dtype") else table.columns
    )
    columns = {str(name): _as_column(table[name]) for name in names}
    lengths = {column.shape[0] for column in columns.values() if column.shape}
    if len(lengths) > 1:
        raise InputError(f"the table's columns have different lengths, from {min(lengths)} to {max(lengths)}")
    rows = np.zeros(max(lengths, default=1), int)
    return [(name, column if column.shape else column.reshape(1)[rows]) for name, column in columns.items()]


def _as_column(values: Any) -> Any:
    if hasattr(values, "jd1") or hasattr(values, "unit") or hasattr(values, "icrs") or isinstance(values, np.ndarray):
        return values
    try:
        return np.array(values)
    except ValueError:
        return np.array(values, object)


def _from_arrow(column: Any) -> Any:
    is_plain = not column.null_count or str(column.type).startswith(("double", "float", "timestamp"))
    return column.to_numpy() if is_plain else np.array(column.to_pylist(), object)


def missing_in(column: Any) -> Any:
    return column.isna().to_numpy() if hasattr(column, "isna") else getattr(column, "mask", False)


def cells_of(values: np.ndarray[Any, Any]) -> list[str]:
    """As a CSV file would have them."""
    if values.dtype.kind == "f":
        return [repr(x).removesuffix(".0") if x == x else "" for x in values.tolist()]
    if values.dtype.kind not in "OS":
        return values.astype(str).tolist()  # type: ignore[no-any-return]
    return [
        "" if x is None else x.decode(errors="replace") if isinstance(x, bytes) else str(x) for x in values.tolist()
    ]


def remarks_of(table: Any) -> Iterator[str]:
    """A table's keywords and comments, as they would stand above a CSV file."""
    meta = getattr(table, "meta", None)
    meta = meta if isinstance(meta, Mapping) else {}
    keywords = meta.get("keywords")
    for key, value in [*meta.items(), *(keywords.items() if isinstance(keywords, Mapping) else ())]:
        value = value.get("value") if isinstance(value, Mapping) else value
        if isinstance(value, str | int | float):
            yield f"{key} = {value}"
        elif key == "comments" and isinstance(value, list):
            yield from (line for line in value if isinstance(line, str))


def _check_expansion(label: str, packed: int, unpacked: int) -> None:
    if unpacked > max(FREE_EXPANSION, GREATEST_EXPANSION * packed):
        raise InputError(f"{label} expands more than the limit of {GREATEST_EXPANSION} times")


def _check_cells(label: str, count: int, limit: int) -> None:
    if count > limit:
        raise InputError(f"{label} has more cells than the limit of {limit:,}")


def _parquet(parquet: Any, data: bytes, label: str) -> Iterator[Any]:
    file = parquet.ParquetFile(io.BytesIO(data))
    about = file.metadata
    _check_cells(label, about.num_rows * about.num_columns, MOST_CELLS)
    sizes = sum(about.row_group(k).total_byte_size for k in range(about.num_row_groups))
    _check_expansion(label, len(data), max(sizes, about.num_rows * about.num_columns))
    yield dict(columns_of(file.read(use_threads=False)))


def _astropy(tables: Any, data: bytes, label: str, format: str) -> Iterator[Any]:
    if format == "fits":
        yield from _fits(tables, data, label)
    elif format == "votable":
        yield from _votable(data, label)
    else:
        yield tables.Table.read(data.decode().split("\n"), format=f"ascii.{format}", guess=False)


def _fits(tables: Any, data: bytes, label: str) -> Iterator[Any]:
    fits = import_module("astropy.io.fits")
    with fits.open(io.BytesIO(data), disable_image_compression=True) as units:
        for unit in units:
            if isinstance(unit, fits.BinTableHDU | fits.TableHDU):
                if max(unit.header["NAXIS1"], 1) * unit.header["NAXIS2"] > len(data) or unit.header["TFIELDS"] > 999:
                    raise InputError(f"{label} is a FITS file that was cut short")
                table = tables.Table.read(unit, astropy_native=True)
                inherited = {key: units[0].header.get(key) for key in ("TIMESYS", "RADESYS", "EQUINOX")}
                table.meta = {key: value for key, value in inherited.items() if value} | dict(table.meta)
                yield table


def _votable(data: bytes, label: str) -> Iterator[Any]:
    # Astropy would fetch a table that is kept elsewhere, and would allot whatever room the file asks for.
    if re.search(rb"<!(?:ENTITY|ATTLIST)|<(?:\w+:)?STREAM[^>]*href", data):
        raise InputError(f"{label}: refused, as it declares an entity or refers to data in another file")
    data = re.sub(rb"\snrows\s*=\s*(['\"]).*?\1", b"", data)
    shapes = re.findall(rb"arraysize\s*=\s*['\"]([^'\"]*)", data)
    width = sum(np.prod([float(n) for n in re.findall(rb"\d+", shape)]) for shape in shapes)
    _check_cells(label, int(min(width, 1e18)) * max(data.count(b"<TR"), 256), MOST_CELLS)
    data = re.sub(rb"^\s*<\?xml[^>]*>", b"", data)  # it has been decoded
    document = import_module("astropy.io.votable").parse(io.BytesIO(b'<?xml version="1.0"?>' + data), verify="ignore")
    systems = {"TIMESYS": rb"<TIMESYS[^>]*timescale=.(\w+)", "EQUINOX": rb"<COOSYS[^>]*equinox=.([\w.]+)"}
    systems |= {"RADESYS": rb"<COOSYS[^>]*system=.(?:eq_)?(\w+)", "TIMEORIGIN": rb"<TIMESYS[^>]*timeorigin=.(24[\d.]+)"}
    for found in document.iter_tables():
        table = found.to_table(use_names_over_ids=True)
        table.meta = {key: given[1].decode() for key, pattern in systems.items() if (given := re.search(pattern, data))}
        yield table


def _sheets(openpyxl: Any, data: bytes, label: str) -> Iterator[Content]:
    import zipfile

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        _check_expansion(label, len(data), sum(member.file_size for member in archive.infolist()))
        for member in archive.infolist():
            with archive.open(member) as part:
                if b"<!DOCTYPE" in part.read(1 << 16).replace(b"\0", b""):
                    raise InputError(f"{label}: refused, as it declares a document type, which a workbook never needs")
    book, count = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True), 0
    if len(book.worksheets) > _MOST_SHEETS:
        raise InputError(f"{label} has more sheets than the limit of {_MOST_SHEETS}")
    for sheet in book.worksheets:
        sheet.reset_dimensions()
        text = io.StringIO()
        rows, width = csv.writer(text, delimiter="\t", lineterminator="\n"), 0
        for row in sheet.iter_rows(values_only=True):
            width = max(width, len(row))
            _check_cells(label, count := count + max(width, 10), _MOST_SHEET_CELLS)
            rows.writerow([*map(_sheet_cell, row), *[""] * (width - len(row))] if row else [])
        if text.getvalue().strip():
            text.seek(0)
            yield Content(text, label if len(book.worksheets) == 1 else f"{label}, sheet {sheet.title!r}")


def _sheet_cell(value: Any) -> str:
    if isinstance(value, dt.timedelta):  # how a spreadsheet keeps 36:21:05.5
        minutes, milliseconds = divmod(round(abs(value.total_seconds()) * 1000), 60_000)
        return f"{'-' * (value.days < 0)}{minutes // 60:02}:{minutes % 60:02}:{milliseconds / 1000:06.3f}"
    if isinstance(value, dt.date | dt.time):
        return value.isoformat().removesuffix("T00:00:00")
    return "" if value is None else " ".join(str(value).splitlines())
