"""Reading a table. Every cell is used, or accounted for in the sheet's ledger, or refused by its row and column."""

from collections.abc import Collection
from itertools import chain, islice
from pathlib import Path

from falsework.errors import InputError
from falsework.reading.cells import Grid, Row, as_text, read_grids
from falsework.reading.headings import Column, Head, Naming, find_head, is_a_unit
from falsework.reading.ledger import Ledger, quoted
from falsework.reading.numbers import is_blank, looks_numeric
from falsework.reading.remarks import weigh_texts
from falsework.reading.rows import Key, Sorter
from falsework.reading.sheet import Sheet
from falsework.reading.stated_units import mentions_in, mentions_of, words_of

__all__ = ["Key", "Sheet", "read_table", "words_of"]

_LONGEST_UNIT = 12
_TOP_ROWS = 10
_SHOWN_OF_A_COLUMN = 4


def read_table(
    path: Path,
    naming: Naming,
    wanted: str,
    sheet: str | None = None,
    decimal: str | None = None,
    *,
    key: Key | None = None,
    ignore: Collection[str] = (),
) -> Sheet:
    """Read the table in a CSV or Excel file.

    Parameters
    ----------
    naming
        Says which headings are known. The row that has the most of them heads the table.
    wanted
        The headings in words, for the message if there are none.
    sheet, decimal
        Needed only where the file leaves them in doubt.
    key
        The column that names the rows, if there is one.
    ignore
        The headings of columns to pass over.
    """
    if decimal not in (None, ".", ","):
        raise InputError(f'{path}: decimal: should be "." or "," (got {decimal!r})')
    ledger = Ledger()
    grid, head = _chosen(path, naming, wanted, sheet, key, ledger)
    label = f"{path}, sheet '{grid.sheet}'" if grid.sheet else str(path)
    above, below = head.above, [*head.below, *grid.rows]
    columns, others = _columns(label, grid, head, below, key, ignore, ledger)
    if not columns.keys() - {key and key.name}:
        unknown = "".join(f". Unknown column {quoted(one.heading)}" for one in others[:3] if one.heading)
        raise InputError(f"{label}: a column is missing; head the columns {wanted}{unknown}")
    measured = {name: column for name, column in columns.items() if not key or name != key.name}
    if below and _is_unit_row(below[0], columns, measured, is_below=True):
        columns |= (measured := _with_units(measured, unit_row := below[0], label, ledger))
        below = [row for row in below if row.cells != unit_row.cells]
    if above and _is_unit_row(above[-1], columns, measured, is_below=False):
        columns |= _with_units(measured, above.pop(), label, ledger)
    sorter = Sorter(label, grid, head, columns, key, ledger)
    for row in above:
        sorter.above(row)
    rows, texts = sorter.sort(below, naming)
    if not rows:
        raise InputError(f"{label}: there is no row under the headings that holds a reading; is it the right file?")
    mentions = [mention for row in (*above, *texts) for mention in mentions_of(row, [row] == above[-1:])]
    mentions += [mention for text in grid.margins for mention in mentions_in(text, 0)]
    for text in grid.margins:
        ledger.add(f"the page header or footer, {quoted(text)}: text, so not a reading")
    for column in (*others, *(columns[name] for name in columns.keys() - measured.keys())):
        if column.position not in grid.hidden_columns and not any(
            looks_numeric(row.at(column.position)) for row in rows
        ):
            text = column.heading if column in others else column.unit  # such as "All in cm" beside the headings
            mentions += [one for one in mentions_in(text, head.row.number) if one.is_general]
    others += [Column(at, "", "") for at in range(len(head.columns), max(len(row.cells) for row in rows))]
    for column in others:
        _account_for(column, rows, ledger)
    others = [column for column in others if not _is_ignored(column, ignore) and not column.name]
    texts = [*above, *texts]
    table = Sheet(label, columns, others, rows, grid.separator, decimal, ledger, mentions, key and key.name, texts)
    weigh_texts(table)
    return table


def _chosen(
    path: Path, naming: Naming, wanted: str, sheet: str | None, key: Key | None, ledger: Ledger
) -> tuple[Grid, Head]:
    """The sheet, or the separator, that gives the most known headings."""
    grids, found, faults = read_grids(path, sheet), [], []
    tops: dict[str | None, list[Row]] = {}
    for grid in grids:
        try:
            if grid.sheet and not grid.is_hidden:
                tops[grid.sheet] = list(islice(grid.rows, _TOP_ROWS))
                grid = grid._replace(rows=chain(tops[grid.sheet], grid.rows))
            if not grid.is_hidden and (head := find_head(grid, naming)):
                found.append((grid, head))
        except InputError as fault:
            faults.append(fault)
    # Spaces stand within cells too, so they separate only where nothing else does.
    best = max(
        found,
        key=lambda one: (one[1].rank[0], one[1].score > 1 and one[0].separator != " ", one[1].score),
        default=None,
    )
    if faults and (best is None or best[1].score < 2 or best[0].sheet or best[0].separator == " "):
        raise faults[0]
    choose = 'state sheet = "NAME" beside the file name (--sheet on the command line)'
    if best is None:
        hidden = "".join(f". Sheet '{grid.sheet}' is hidden; to read it, {choose}" for grid in grids if grid.is_hidden)
        raise InputError(f"{path}: no row of headings was found; head the columns {wanted}{hidden}")
    if len(rivals := [f"'{grid.sheet}'" for grid, head in found if grid.sheet and head.score > 1]) > 1:
        raise InputError(f"{path}: sheets {' and '.join(rivals)} each hold such a table; {choose}")
    for grid in grids:
        if grid.sheet != best[0].sheet:
            why = "it is hidden" if grid.is_hidden else "it holds no such table"
            if runs_on := _runs_on(tops.get(grid.sheet, []), best[1], key):
                why = "it has no headings; if the table runs on there, move those rows under the others"
            ledger.add(f"sheet {quoted(str(grid.sheet))}: not read, since {why}", warn=runs_on)
    return best


def _runs_on(top: list[Row], head: Head, key: Key | None) -> bool:
    """Whether another sheet starts with readings, as a table's second page does."""
    row = next((row for row in top if len(row.own) > 1 and any(map(looks_numeric, row.own.values()))), None)
    if row is None or any(len(other.own) >= len(row.own) for other in top[: top.index(row)]):
        return False
    if key:
        return any(map(key.fits, row.own.values()))
    return all(looks_numeric(row.at(column.position)) for column in [one for one in head.columns if one.name][:2])


def _is_ignored(column: Column, ignore: Collection[str]) -> bool:
    return any(words_of(column.heading) == words_of(heading) for heading in ignore)


def _columns(
    label: str, grid: Grid, head: Head, rows: list[Row], key: Key | None, ignore: Collection[str], ledger: Ledger
) -> tuple[dict[str, Column], list[Column]]:
    """The columns that are read, by name, and the others."""
    rivals: dict[str, list[Column]] = {}
    for column in head.columns:
        if column.name and column.position in head.row.struck:
            ledger.add(f"column {quoted(column.heading)}: left out, since its heading is struck through", warn=True)
        elif column.name and not _is_ignored(column, ignore):
            rivals.setdefault(column.name, []).append(column)
    columns = {}
    for name, listed in rivals.items():
        shown = [column for column in listed if column.position not in grid.hidden_columns]
        if not shown:
            raise InputError(
                f"{label}: column {quoted(listed[0].heading)} is hidden, so it may be withdrawn; unhide or delete it"
            )
        if key and name == key.name:  # "Leg No." may count the rows, beside a "Grid" that names them
            shown = [one for one in shown if any(key.fits(row.at(one.position)) for row in rows)] or shown[:1]
        first = shown[0]
        for other in shown[1:]:  # a column that is merged with its neighbour is no rival
            if any(other.position in row.own for row in rows):
                twins = f"{quoted(first.heading)} and {quoted(other.heading)}"
                raise InputError(f"{label}: columns {twins} both give {name}; keep one")
        columns[name] = first
    return columns, [column for column in head.columns if column not in columns.values()]


def _unit_text(row: Row, column: Column) -> str:
    text = as_text(row.at(column.position))
    return "" if is_blank(text) or text == column.heading else text.strip("()[] ").removeprefix("in ")


def _is_unit_row(row: Row, columns: dict[str, Column], measured: dict[str, Column], is_below: bool) -> bool:
    """Straight under the headings, short words count as units even if they are not known, and are then refused."""
    if any(looks_numeric(row.at(column.position)) and row.at(column.position) != "1" for column in measured.values()):
        return False
    texts = [text for column in measured.values() if (text := _unit_text(row, column))]
    if not texts or any(len(text) > _LONGEST_UNIT and not is_a_unit(text) for text in texts):
        return False
    is_labelled = words_of(as_text(row.at(0))) in (["unit"], ["units"])
    if all(text == "1" for text in texts) or (not is_below and len(row.own) == 2 <= len(measured) and is_labelled):
        return False  # the second is a line such as "Units, cm", which is about the whole table
    is_named = any(row.own.get(column.position) for column in columns.values() if column not in measured.values())
    return any(map(is_a_unit, texts)) or (is_below and len(row.own) == len(measured) > 1 and not is_named)


def _with_units(measured: dict[str, Column], row: Row, label: str, ledger: Ledger) -> dict[str, Column]:
    changed = {}
    for name, column in measured.items():
        unit = _unit_text(row, column)
        if unit and column.unit and unit.lower() != column.unit.lower():
            raise InputError(
                f"{label}: row {row.number}, {column.heading}: the heading says {column.unit}, "
                f"and this row {unit}; keep one"
            )
        changed[name] = column._replace(unit=column.unit or unit)
    ledger.row(row.number, row.text, "the columns' units")
    return changed


def _account_for(column: Column, rows: list[Row], ledger: Ledger) -> None:
    position = column.position
    cells = (row.at(position) for row in rows if position not in row.echoes)
    if texts := list(dict.fromkeys(as_text(cell) for cell in cells if cell != "")):
        name = quoted(column.heading) if column.heading else f"{position + 1}, without a heading"
        more = ", …" * (len(texts) > _SHOWN_OF_A_COLUMN)
        ledger.add(f"column {name}: not read; it holds {', '.join(map(quoted, texts[:_SHOWN_OF_A_COLUMN]))}{more}")
