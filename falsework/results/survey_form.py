"""An empty survey workbook, with a tower's legs."""

from pathlib import Path

from falsework.errors import InputError
from falsework.model.grid import grid_lines
from falsework.model.tower import Tower
from falsework.reading.files import Model
from falsework.reading.survey import UNITS
from falsework.results.atomic import replacing
from falsework.results.tables import _save

_ADVICE = (
    "An empty cell keeps the tower's own value.",
    "Lean and eccentricity have signs: positive is towards +x or +y.",
)


def write_survey_form(tower: Model, path: Path) -> None:
    """Write a workbook that `survey` reads once it is filled in."""
    from openpyxl import Workbook
    from openpyxl.styles import Alignment, Border, Font, Side

    if not isinstance(tower, Tower):
        raise InputError(f"{tower.name}: a frame has no legs to survey; name a tower")
    book = Workbook()
    sheet = book.worksheets[0]
    sheet.title = "Survey"
    xs, ys = grid_lines(tower.geometry)
    headings = ["leg", *(f"{name.replace('_', ' ')} ({unit or 'mm/m'})" for name, unit in UNITS.items()), "notes"]
    for row in ([_ADVICE[0]], [_ADVICE[1]], [], headings):
        sheet.append(row)
    for leg, (i, j) in tower.geometry.grid.items():
        sheet.append([leg, *[None] * len(UNITS), f"at x = {xs[i]:g}, y = {ys[j]:g}"])
    line = Side(style="thin")
    for cells in sheet.iter_rows(min_row=4):
        cells[0].number_format = "@"  # or a name such as 1/2 becomes a date when it is retyped
        for cell in cells:
            cell.border = Border(line, line, line, line)
    for cell in sheet[4]:
        cell.font, cell.alignment = Font(bold=True), Alignment(wrap_text=True, vertical="top")
        sheet.column_dimensions[cell.column_letter].width = 32 if cell.value == "notes" else 14
    sheet.row_dimensions[4].height = 32
    sheet.freeze_panes, sheet.print_title_rows = "B5", "4:4"
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    with replacing(path) as draft:
        _save(book, draft)


def write_survey_form_beside(tower: Model, file: Path) -> Path | None:
    """Write NAME-survey.xlsx beside a tower's file. One that is there may be filled in, so it stays: then None."""
    path = file.with_name(f"{file.stem}-survey.xlsx")
    if path.exists():
        return None
    write_survey_form(tower, path)
    return path
