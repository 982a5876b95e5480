"""Reading and writing model files."""

import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomli_w
from pydantic import ValidationError

from falsework.errors import InputError
from falsework.model.base import suggestion
from falsework.model.frame import Frame
from falsework.model.merge import Data, nest, overlay, value_at
from falsework.model.text import read_text
from falsework.model.tower import Tower

Model = Tower | Frame
Source = str | os.PathLike[str] | Model
BUILT_IN = ("A2", "A4", "A2m")
MAX_PROBLEMS_SHOWN = 8


def data_folder() -> Path:
    """The built-in models and published values: inside the package in a wheel, beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    return package / "data" if (package / "data").is_dir() else package.parent / "data"


def load(source: Source, overrides: Mapping[str, Any] | None = None) -> Model:
    """Return the tower or frame that `source` names, with `overrides` applied.

    Parameters
    ----------
    source
        A built-in name (A2, A4, A2m, in any letter case), a TOML file, or a model.
    overrides
        Values by dotted key, such as ``{"geometry.top_jack": 450}``.

    Raises
    ------
    InputError
        With the file, the field and the mend.
    """
    if isinstance(source, Tower | Frame):
        if not overrides:
            return source
        label, data = source.name, to_data(source)
    else:
        label = os.fspath(source)
        data = _read(_locate(label, Path()), ())
    for key, value in (overrides or {}).items():
        data = overlay(data, nest(data, key, value))
    return from_data(data, label)


def from_data(data: Data, label: str) -> Model:
    """Validate a model's tables; `label` names their source in messages."""
    kind = value_at(data, "kind") or ("frame" if value_at(data, "members") else "tower")
    try:
        return (Frame if str(kind).strip().lower() == "frame" else Tower).model_validate(data)
    except ValidationError as error:
        raise InputError(describe(error, label)) from None


def to_data(model: Model) -> Data:
    """The model as plain tables. Defaults are spelt out, except on a frame's many rows."""
    data = model.model_dump(mode="json", exclude_none=True)
    if isinstance(model, Frame):
        rows = {"nodes", "members", "supports", "loads", "member_loads", "settlements", "joints"}
        data |= model.model_dump(mode="json", include=rows, exclude_defaults=True)
    else:
        data |= model.model_dump(mode="json", include={"joints"}, exclude_none=True, exclude_defaults=True)
    return data


def to_toml(model: Model) -> str:
    """The resolved model as a file that needs no other."""
    return tomli_w.dumps(to_data(model))


def from_toml(text: str, label: str) -> Model:
    """The model in the text of a resolved file."""
    return from_data(_parse(text, label), label)


def parse_value(text: str) -> Any:
    """A command-line value: TOML if it reads as TOML, and otherwise the text itself."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return text.strip()


def describe(error: ValidationError, label: str) -> str:
    """Word pydantic's findings as lines of file, field and mend."""
    lines = []
    for problem in error.errors():
        if problem["type"] == "too_short" and problem["input"]:
            continue  # only short because its items were refused, which has its own line
        where = ".".join(str(part) for part in problem["loc"] if not str(part).startswith(("<", "[")))
        message = problem["msg"].removeprefix("Value error, ").replace("Input should", "should")
        message = message.replace("Tuple should", "should").replace("valid tuple", "list, in [ ]")
        if problem["type"] == "missing":
            message = "missing; add it" + (', or start the file with extends = "A2"' if error.title == "Tower" else "")
        elif problem["type"] in ("model_type", "dict_type"):
            message = "should be a table of keys and values"
        if isinstance(problem["input"], str | int | float):
            message += f" (got {str(problem['input'])[:60]!r})"
        if problem["type"].startswith(("greater", "less")):
            message += "; bare numbers are in N, mm, s and rad"
        lines.append(": ".join(part for part in (label, where, message) if part))
    extra = [f"… and {len(lines) - MAX_PROBLEMS_SHOWN} more"] if len(lines) > MAX_PROBLEMS_SHOWN else []
    return "\n".join(lines[:MAX_PROBLEMS_SHOWN] + extra)


def _locate(name: str, folder: Path) -> Path:
    """A built-in model or catalogue by its name, or else a file."""
    shipped = [*data_folder().glob("models/*.toml"), *data_folder().glob("parts/*.toml")]
    for path in shipped:
        if path.stem.lower() == name.strip().lower():
            return path
    try:
        for spelling in (name, name.replace("\\", "/")):
            if (path := folder / Path(spelling).expanduser()).exists():
                return path
    except (OSError, RuntimeError):
        pass
    known = [*BUILT_IN, *(path.name for path in folder.glob("*.toml"))]
    raise InputError(f"{name}: no such file or built-in model; {suggestion(name, known)}")


def _parse(text: str, label: str) -> Data:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{label}: not valid TOML: {error}. Put text and units in straight quotes, and use decimal points"
        ) from None


def _read(path: Path, children: tuple[Path, ...]) -> Data:
    if path.resolve() in children:
        circle = " -> ".join(step.name for step in (*children, path))
        raise InputError(f"{children[-1]}: extends: the files extend each other ({circle}); remove one extends")
    data = _parse(read_text(path), str(path))
    if not data:
        raise InputError(f'{path}: the file is empty; start it with extends = "A2"')
    if value_at(data, "name") is None:
        data["name"] = path.stem
    parents: Any = next((data.pop(key) for key in list(data) if key.lower() == "extends"), [])
    inherited: Data = {}
    for parent in parents if isinstance(parents, list) else [parents]:
        if not isinstance(parent, str):
            raise InputError(f'{path}: extends: should be a name in quotes, such as "A2", or a list of them')
        try:
            parent_path = _locate(parent, path.parent)
        except InputError as error:
            raise InputError(f"{path}: extends: {error}") from None
        inherited = overlay(inherited, _read(parent_path, (*children, path.resolve())))
    return overlay(inherited, data)
