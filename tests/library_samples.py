"""A CSV file as the libraries of other formats save it."""

import io
import random
import warnings

from observation_samples import CSV, mutated, read

import corbit

FORMATS = ("fits", "votable", "ipac", "ecsv", "parquet", "xlsx")


def saved(text, format):
    import pandas
    from astropy.table import Table

    frame, file = pandas.read_csv(io.StringIO(text)), io.BytesIO()
    if format in ("parquet", "xlsx"):
        frame.to_parquet(file) if format == "parquet" else frame.to_excel(file, index=False)
        return file.getvalue()
    table = Table.read(text, format="ascii.csv")
    if format in ("fits", "votable"):
        table.write(file, format=format)
        return file.getvalue()
    table.write(lines := io.StringIO(), format=f"ascii.{format}", **({"DBMS": False} if format == "ipac" else {}))
    return lines.getvalue().encode()


def fuzz(seed, rounds):
    """Reads damaged files, each of which must give a table or a clear error. Returns how many gave a table."""
    generator, seeds, tables = random.Random(seed), [saved(CSV, format) for format in FORMATS], 0
    for _ in range(rounds):
        content = mutated(generator, seeds)
        try:
            with warnings.catch_warnings(action="ignore", category=corbit.CorbitWarning):
                read(content)
            tables += 1
        except corbit.InputError:
            continue
        except Exception as error:
            raise AssertionError(f"reading {content!r}") from error
    return tables
