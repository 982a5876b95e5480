"""A result in other programs' formats."""

import os
from pathlib import Path

from falsework.errors import InputError
from falsework.results.atomic import check_writable, refuse_overwriting
from falsework.results.result import Result, read
from falsework.results.tables import write_csv, write_excel
from falsework.results.vtkhdf import write_vtkhdf

_WRITERS = {".csv": write_csv, ".xlsx": write_excel, ".vtkhdf": write_vtkhdf}


def export(result: Result | str | os.PathLike[str], path: str | os.PathLike[str], table: str | None = None) -> None:
    """Write a result, or a result file, as ``.csv``, ``.xlsx`` or ``.vtkhdf``, by the suffix of `path`.

    A CSV file holds one `table`: history (the default), summary, levels, failures, hinges, parts or reactions;
    or, in kN and m, members, ends, joints, deck or feet.
    """
    target = Path(path)
    suffix = target.suffix.lower()
    if suffix not in _WRITERS:
        raise InputError(f"{target}: the suffix chooses the format; end the name in .csv, .xlsx or .vtkhdf")
    if table is not None and suffix != ".csv":
        raise InputError(f"{target}: table: only a CSV file holds a single table; leave it out, or end in .csv")
    if not isinstance(result, Result):
        refuse_overwriting(Path(result), target)
        result = read(result)
    check_writable(target)
    if table is None:
        _WRITERS[suffix](result, target)  # type: ignore[operator]
    else:
        write_csv(result, target, table)
