"""Warnings about a model that is valid, but may not be what its author meant."""

import weakref
from collections import defaultdict
from collections.abc import Callable

from falsework.model.frame import Frame
from falsework.model.tower import Tower
from falsework.reading.as_read import table_warnings
from falsework.reading.dropped import dropped_actions
from falsework.reading.idle_keys import idle_keys
from falsework.reading.plausibility import implausible_values
from falsework.reading.unjoined import unjoined_parts

_SHOWN = 5  # of each kind: one slip in a script that writes a model makes thousands
_last: list[tuple[Callable[[], object], list[str]]] = [(lambda: None, [])]


def model_warnings(model: Tower | Frame) -> list[str]:
    """Values in the wrong unit, parts that touch without a joint, and whatever is left out or ignored."""
    # A command asks several times about one model, and searching a large frame takes a second.
    known, warnings = _last[0]
    if known() is not model:
        warnings = _find_warnings(model)
        _last[0] = weakref.ref(model), warnings
    return list(warnings)


def _find_warnings(model: Tower | Frame) -> list[str]:
    found = [*(unjoined_parts(model) if isinstance(model, Frame) else ()), *dropped_actions(model), *idle_keys(model)]
    by_kind: dict[str, dict[str, None]] = defaultdict(dict)
    for kind, message in found:
        by_kind[kind][message] = None
    warnings = implausible_values(model) + table_warnings(model)
    for messages in by_kind.values():
        warnings += list(messages)[:_SHOWN]
        if len(messages) > _SHOWN:
            warnings[-1] += f" (and {len(messages) - _SHOWN} more of this kind)"
    return warnings
