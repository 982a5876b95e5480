"""What a report is made of, whatever it is about. Text here is plain: the templates escape it."""

import base64
import io
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

from matplotlib.figure import Figure

from falsework.model.tower import Tower
from falsework.reading.as_read import tables_as_read
from falsework.reading.files import Model, to_toml
from falsework.report.inputs import SOURCES, Input, list_inputs
from falsework.results.wording import NOT_A_CODE_CHECK

_MOST_ROWS = 200
_LARGEST_SVG = 400_000  # bytes; a busier figure is smaller as pixels


class Picture(NamedTuple):
    caption: str
    image: str | None = None  # a data URI; without one, the caption says why there is no figure
    style: str = ""


class Grid(NamedTuple):
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""
    style: str = ""


class Listing(NamedTuple):
    rows: list[Input]
    sources: list[tuple[str, int, str]]
    text: str


class Section(NamedTuple):
    heading: str
    text: str = ""
    facts: Sequence[tuple[str, str]] = ()
    scene: dict[str, Any] | None = None
    pictures: Sequence[Picture] = ()
    tables: Sequence[Grid] = ()
    inputs: Listing | None = None
    points: Sequence[str] = ()
    warnings: Sequence[str] = ()
    new_page: bool = False


class Chapter(NamedTuple):
    title: str
    subtitle: str
    verdict: str
    paragraphs: Sequence[str]
    warnings: Sequence[str]
    sections: Sequence[Section]
    status: str = ""  # chooses the colour of the verdict
    caution: str = ""  # stands out beside the verdict
    notice: str = NOT_A_CODE_CHECK


def data_uri(figure: Figure) -> str:
    """The figure as an image that needs no other file."""
    kind, buffer = "svg+xml", io.BytesIO()
    figure.savefig(buffer, format="svg", dpi=170, metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    if buffer.tell() > _LARGEST_SVG:
        kind, buffer = "png", io.BytesIO()
        figure.savefig(buffer, format="png", dpi=170)
    return f"data:image/{kind};base64,{base64.b64encode(buffer.getvalue()).decode()}"


def shortened(headings: Sequence[str], rows: Sequence[Sequence[str]], rest: str) -> Grid:
    """A table of at most a few pages. `rest` says where the other rows are."""
    note = f"The first {_MOST_ROWS} of {len(rows)} rows. {rest}" if len(rows) > _MOST_ROWS else ""
    return Grid(headings, rows[:_MOST_ROWS], note)


def number(value: float | None, form: str = ".4g", scale: float = 1.0) -> str:
    """A dash stands for a value that the run did not establish."""
    return "–" if value is None else format(value / scale, form)


def inputs_section(model: Model, text: str = "") -> Section:
    rows = list_inputs(model)
    counts = Counter(row.source for row in rows)
    sources = [(source, counts[source], meaning) for source, meaning in SOURCES.items() if counts[source]]
    tables = [
        Grid(table.headings, table.rows, f"The {title}, as read. {'; '.join((*table.warnings, *table.notes))}.")
        for title, table in tables_as_read(model)
    ]
    return Section("Inputs", text, tables=tables, inputs=Listing(rows, sources, to_toml(model)))


def unchecked_inputs(model: Model) -> list[str]:
    """A sentence on how much of the model is assumed, if any of it is."""
    count = sum(row.source == "assumed" for row in list_inputs(model))
    if not count:
        return []
    return [f"{count} of the inputs {'is' if count == 1 else 'are'} assumed, not checked against a source: see Inputs."]


def tower_description(tower: Tower) -> str:
    shape = tower.geometry
    height = shape.base_jack + sum(shape.lifts) + shape.top_jack
    return (
        f"A tower of {len(shape.bays_x)} × {len(shape.bays_y)} bays on {len(shape.grid)} legs, "
        f"{sum(shape.bays_x) / 1e3:.2f} × {sum(shape.bays_y) / 1e3:.2f} m in plan and {height / 1e3:.2f} m high."
    )
