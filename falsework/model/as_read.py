"""A table as it was read, which a model keeps so that `check` and the report can show it."""

from falsework.model.base import Table


class TableAsRead(Table):
    """Written by falsework when it reads a survey or a test curve."""

    headings: tuple[str, ...]
    """What each column was taken for, with the unit of its values here."""
    rows: tuple[tuple[str, ...], ...] = ()
    notes: tuple[str, ...] = ()
    """Where each column came from, and every cell that was not used, with the reason."""
    warnings: tuple[str, ...] = ()
    """Those of the notes that may change the result."""
