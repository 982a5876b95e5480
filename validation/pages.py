"""Rewriting the generated parts of the manual's pages."""

from pathlib import Path

from falsework.results.atomic import replacing

ROOT = Path(__file__).parents[1]


def markdown_table(rows):
    """Rows of text, headings first."""
    lines = ["| " + " | ".join(row) + " |" for row in rows]
    return "\n".join([lines[0], "|---" * len(rows[0]) + "|", *lines[1:]])


def rewrite(page, marker, text):
    """Put `text` between the page's `marker: start` and `marker: end` comments."""
    path, start, end = ROOT / page, f"<!-- {marker}: start -->", f"<!-- {marker}: end -->"
    old = path.read_text(encoding="utf-8")
    new = f"{old[: old.index(start)]}{start}\n\n{text.strip()}\n\n{old[old.index(end) :]}"
    with replacing(path) as draft:
        draft.write_text(new, encoding="utf-8")
