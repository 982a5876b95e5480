"""The docstring under each field of a table, for its JSON Schema.

Pydantic can collect them too, but it does so as each class is made, which costs every command a tenth of a second.
"""

import ast
import inspect
import textwrap
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise
from typing import Any


def describe_fields(schema: dict[str, Any], table: type) -> None:
    texts = {name: text for kind in reversed(table.__mro__) for name, text in _docstrings(kind)}
    for name, field in schema.get("properties", {}).items():
        if texts.get(name):
            field.setdefault("description", texts[name])


def _docstrings(kind: type) -> Iterator[tuple[str, str]]:
    yield from ((name, "") for name in inspect.get_annotations(kind))  # a field declared again inherits no text
    with suppress(OSError, TypeError):  # a class without source
        definition: Any = ast.parse(textwrap.dedent(inspect.getsource(kind))).body[0]
        for pair in pairwise(definition.body):
            match pair:
                case ast.AnnAssign(target=ast.Name(id=name)), ast.Expr(value=ast.Constant(value=str(text))):
                    yield name, inspect.cleandoc(text)
