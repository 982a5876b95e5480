"""Rewriting the generated parts of the manual's pages."""

from pathlib import Path

from falsework.results.atomic import replacing

ROOT = Path(__file__).parents[1]


def markdown_table(rows):
    """Rows of text, headings first."""
    lines = ["| " + " | ".join(row) + " |" for row in rows]
    return "\n".join([lines[0], "|---" * len(rows[0]) + "|", *lines[1:]])


def with_section(old, marker, text):
    """A page's text, with `text` between its `marker: start` and `marker: end` comments."""
    start, end = f"<!-- {marker}: start -->", f"<!-- {marker}: end -->"
    return f"{old[: old.index(start)]}{start}\n\n{text.strip()}\n\n{old[old.index(end) :]}"


def rewrite(page, marker, text):
    path = ROOT / page
    new = with_section(path.read_text(encoding="utf-8"), marker, text)
    with replacing(path) as draft:
        draft.write_text(new, encoding="utf-8")
