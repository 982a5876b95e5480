"""Showing the tables that went into a model as they were read."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

from falsework.model.as_read import TableAsRead
from falsework.model.frame import Frame
from falsework.model.tower import Tower
from falsework.reading.ledger import quoted
from falsework.reading.measured import SURVEY_KEY, SURVEY_NOTE

if TYPE_CHECKING:  # a model without tables is loaded without the reader
    from falsework.reading.sheet import Sheet

_NO_READING = "–"
_DEFAULTS = {"": "plain ratios", "N*mm": "N·mm"}


def column_notes(table: "Sheet", units: Mapping[str, str]) -> list[str]:
    """Which heading gave each quantity, and in which unit. `units` are those of bare numbers."""
    return [
        f"{quoted(table.columns[name].heading)} is {name} "
        + f"[{table.units[name] or _DEFAULTS.get(units[name], units[name]) + ', since it states no other unit'}]"
        for name in table.units
    ]


def as_read(
    table: "Sheet",
    units: Mapping[str, str],
    shown: Mapping[str, tuple[str, Sequence[float | str | None]]],
    indices: Iterable[int],
) -> TableAsRead:
    """The rows `indices` of `table`. `shown` has each column's unit and values, as a reader wants them."""

    def text(value: float | str | None) -> str:
        return _NO_READING if value is None else value if isinstance(value, str) else f"{value:.6g}"

    return TableAsRead(
        headings=("row", *(f"{name} ({unit})" if unit else name for name, (unit, _) in shown.items())),
        rows=tuple(
            (str(table.rows[index].number), *(text(values[index]) for _, values in shown.values())) for index in indices
        ),
        notes=(*column_notes(table, units), *table.ledger.lines(warnings=False)),
        warnings=table.ledger.lines(warnings=True),
    )


def tables_as_read(model: Tower | Frame) -> Iterator[tuple[str, TableAsRead]]:
    """Each survey and test curve of a model, under a title."""
    for key, entry in model.provenance.items():
        if entry.table:
            title = entry.note.partition(": ")[0]
            if key == SURVEY_KEY:
                yield (
                    title,
                    entry.table.model_copy(update={"notes": (*entry.table.notes, *_overridden(model, entry.table))}),
                )
            else:
                yield f"{title}, for {key.removesuffix('.points')}", entry.table


def _overridden(model: Tower | Frame, table: TableAsRead) -> Iterator[str]:
    """A survey's readings that a typed value has taken the place of."""
    surveyed = {key for key, entry in model.provenance.items() if entry.note.startswith(SURVEY_NOTE)}
    for row in (row for row in table.rows if len(row) == len(table.headings) > 2):
        for heading, cell in zip(table.headings[2:], row[2:], strict=True):
            key = f"legs.{row[1].rpartition(' ')[2]}.{heading.partition(' ')[0]}"
            if cell != _NO_READING and key not in surveyed:
                yield f"row {row[0]}, {heading}: not used, since {key} is given in the model"


def table_warnings(model: Tower | Frame) -> list[str]:
    """What was left out of a model's tables, or taken for granted, though it may change the result."""
    found = (
        f"{title.partition(', for ')[0]}: {text}" for title, table in tables_as_read(model) for text in table.warnings
    )
    return list(dict.fromkeys(found))
