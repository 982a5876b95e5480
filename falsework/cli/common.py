"""Loading and output that several commands share."""

import json
import re
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from falsework.cli.start_up import import_numba
from falsework.cli.streams import as_printed
from falsework.errors import InputError

if TYPE_CHECKING:
    from falsework.model.as_read import TableAsRead
    from falsework.reading.files import Model


def load_model(source: str, settings: list[str] | None, buckling: bool = False) -> "Model":
    """Load a model with its `--set` values, refuse it if it is too large, and print its warnings."""
    from falsework.reading.doubts import model_warnings
    from falsework.reading.files import load, parse_value
    from falsework.reading.memory import require_memory

    overrides = {}
    for setting in settings or ():
        key, equals, value = setting.partition("=")
        if not (equals and key.strip()):
            raise InputError(f"--set {setting}: write it as KEY=VALUE, such as geometry.top_jack=450")
        overrides[key.strip()] = parse_value(value)
    model = load(source, overrides)
    require_memory(model, source, buckling)
    warn(f"{source}: {message}" for message in model_warnings(model))
    return model


def default_output(model: "Model", suffix: str) -> Path:
    """results/NAME, with whatever a file name cannot hold taken out of the name."""
    return Path("results") / (re.sub(r'[<>:"/\\|?*]', "_", model.name).lstrip(". ")[:60] + suffix)


def warn(messages: Iterable[str]) -> None:
    for message in messages:
        print(f"warning: {message}", file=sys.stderr)


def announce_compilation() -> None:
    import_numba()
    from falsework.kernels.compile import is_cached

    if not is_cached():
        print("Compiling the kernels. This happens once, and takes under a minute.", file=sys.stderr)


def print_json(value: Any) -> None:
    print(json.dumps(value, allow_nan=False))


def print_pairs(pairs: Iterable[tuple[str, str]]) -> None:
    rows = [(as_printed(label), value) for label, value in pairs]
    width = max((len(label) for label, _ in rows), default=0)
    for label, value in rows:
        print(f"  {label:<{width}}  {value}")


def print_table_as_read(title: str, table: "TableAsRead") -> None:
    print(f"\nThe {title}, as read:")
    print_table([list(row) for row in (table.headings, *table.rows) if len(row) == len(table.headings)])
    print(*(f"  {line}" for line in (*table.warnings, *table.notes)), "", sep="\n")


def print_table(rows: list[list[str]]) -> None:
    """Print rows of text in aligned columns."""
    rows = [[as_printed(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())
