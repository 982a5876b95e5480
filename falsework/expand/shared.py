"""Rows that most samples of a study have in common, validated once.

A row is frozen and holds nothing that can change, and its key is every value that it is made from.
"""

from functools import lru_cache
from typing import Any

from falsework.model.frame import Load, Member

_KEPT = 4096  # of each kind: all those of a tower with 200 legs, in a few megabytes


@lru_cache(maxsize=_KEPT)
def shared_member(**fields: Any) -> Member:
    return Member(**fields)


@lru_cache(maxsize=_KEPT)
def shared_load(**fields: Any) -> Load:
    return Load(**fields)
