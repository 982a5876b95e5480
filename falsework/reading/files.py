"""Reading and writing model files."""

import math
import os
import re
import tomllib
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import tomli_w
from pydantic import ValidationError

from falsework.errors import InputError
from falsework.model.base import suggestion
from falsework.model.frame import Frame
from falsework.model.merge import Data, nest, overlay, value_at
from falsework.model.tower import Tower
from falsework.reading.inputs import note_input_name
from falsework.reading.legs import with_own_leg_names
from falsework.reading.limits import check_depth, check_size, too_deep
from falsework.reading.measured import overlay_measured, survey_of, table_names
from falsework.reading.text import find_file, read_text

Model = Tower | Frame
Source = str | os.PathLike[str] | Model
BUILT_IN = ("A2", "A4", "A2m")
FORMAT_VERSION = 1
MAX_FILES = 64
MAX_PROBLEMS_SHOWN = 8
_FILE_KEYS = ("extends", "survey", "format_version")
# What a TOML error and its line may show, and the mend; the first that matches is given.
_SYNTAX_MENDS = (
    (r"twice|overwrite", "Give each table and key once"),
    (r"[“”‘’„]", "Use straight quotes"),
    (r"[\u00a0\u200b\u202f\ufeff]", "Replace the invisible or non-breaking space with a plain one"),
    (r"\n.*\\", "Write folders with /"),
    (r"=\s*(True|False|TRUE|FALSE)", "Write true and false in lower case"),
    (r"=\s*-?\d+,\d", "Use a decimal point, and no thousands separator"),
    (r"", "Write key = value, with text and units in straight quotes, and # before a comment"),
)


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
        Values by dotted key, such as ``{"geometry.top_jack": 450}``. A survey or a curve that they name is found
        from the working folder.

    Raises
    ------
    InputError
        With the file, the field and the mend.
    """
    if isinstance(source, Tower | Frame):
        if not overrides:
            check_size(source, source.name)
            return source
        label, data = source.name, to_data(source)
    else:
        label = os.fspath(source)
        data = _read(_locate(label, Path()), (), [])
    for key, value in (overrides or {}).items():
        with _naming(label):
            if key.strip().lower() == "extends":
                raise InputError("extends: cannot be overridden; write it in a file")
            check_depth(value, key[:60])
            data = overlay_measured(data, nest(data, key, _plain(value)), Path())
    return from_data(data, label)


def _plain(value: Any) -> Any:
    """An override as a file would hold it."""
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    return value.tolist() if hasattr(value, "tolist") else value


def from_data(data: Data, label: str) -> Model:
    """Validate a model's tables; `label` names their source in messages."""
    check_depth(data, label)
    data = _without_version(data, label)
    kind = str(value_at(data, "kind") or ("frame" if "members" in data or "nodes" in data else "tower"))
    table: Any = {"tower": Tower, "frame": Frame}.get(kind.strip().lower())
    if table is None:
        raise InputError(f"{label}: kind: '{kind[:60]}' is not known; {suggestion(kind, ('tower', 'frame'))}")
    for key in data:
        if key.lower() not in table.model_fields:
            raise InputError(f"{label}: unknown key '{key}'; {suggestion(key, (*table.model_fields, *_FILE_KEYS))}")
    if table is Tower:
        data = with_own_leg_names(data, label)
    try:
        model: Model = table.model_validate(data)
    except ValidationError as error:
        message = describe(error, label)
        if (leg := re.search(r": legs: '([\w/']+)'", message)) and (survey := survey_of(data, leg[1])):
            keys = "bays, omit_legs, labels_x or labels_y"
            message = f"{label}: {survey}: the tower has no leg {leg[1]}; mend its row, or the {keys}"
        raise InputError(message) from None
    check_size(model, label)
    _check_plain(model.parts, f"{label}: parts")
    return model


def _check_plain(value: Any, where: str) -> None:
    """A part's own values are validated when its frame is made; until then they must survive being written."""
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            _check_plain(item, f"{where}.{key}")
    elif not (isinstance(value, str | int) or (isinstance(value, float) and math.isfinite(value))):
        raise InputError(f"{where}: expected a finite number, a text, or a list or table of them")


def to_data(model: Model) -> Data:
    """The model as plain tables. Defaults are spelt out, except on a frame's many rows."""
    data = model.model_dump(mode="json", exclude_none=True)
    if isinstance(model, Frame):
        rows = {"nodes", "members", "supports", "loads", "member_loads", "settlements", "temperatures", "joints"}
        data |= model.model_dump(mode="json", include=rows, exclude_defaults=True)
    else:
        data |= model.model_dump(mode="json", include={"joints"}, exclude_none=True, exclude_defaults=True)
    return data


def to_toml(model: Model) -> str:
    """The resolved model as a file that needs no other."""
    return tomli_w.dumps({"format_version": FORMAT_VERSION} | to_data(model))


def from_toml(text: str, label: str = "the model") -> Model:
    """The model in the text of a resolved file."""
    model = from_data(_parse(text, label), label)
    for name in table_names(model):
        note_input_name(name)
    return model


def parse_value(text: str) -> Any:
    """A command-line value: TOML if it reads as TOML, and otherwise the text itself."""
    try:
        value = tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return text.strip()
    check_depth(value, f"{text[:20]}…")
    return value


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
        if misplaced := re.match(rf"unknown key '({'|'.join(_FILE_KEYS)})'", message):
            message = f"{misplaced[1]} belongs at the top of the file, above the first [table]; move it there"
        if isinstance(problem["input"], str | int | float):
            message += f" (got {str(problem['input'])[:60]!r})"
        if problem["type"].startswith(("greater", "less")):
            message += "; bare numbers are in N, mm, s and rad"
        lines.append(": ".join(part for part in (label, where, message) if part))
    extra = [f"… and {len(lines) - MAX_PROBLEMS_SHOWN} more"] if len(lines) > MAX_PROBLEMS_SHOWN else []
    return "\n".join(lines[:MAX_PROBLEMS_SHOWN] + extra)


def _locate(name: str, folder: Path) -> Path:
    """A built-in model or catalogue by its name, or else a file."""
    shipped = [*data_folder().glob("models/*.toml"), *sorted(data_folder().glob("parts/*.toml"))]
    for path in shipped:
        if path.stem.lower() == name.strip().lower():
            return path
    if found := find_file(name, folder):
        return found
    known = [*BUILT_IN, *(path.stem for path in shipped), *(path.name for path in folder.glob("*.toml"))]
    raise InputError(f"{name}: no such file or built-in model; {suggestion(name, known)}")


def _parse(text: str, label: str) -> Data:
    """A file's tables, with the top-level keys in lower case."""
    try:
        data = tomllib.loads(text)
    except RecursionError:
        raise too_deep(label) from None
    except ValueError as error:
        raise InputError(f"{label}: not valid TOML: {error}. {_syntax_mend(text, str(error))}") from None
    check_depth(data, label)
    lowered = {key.lower(): value for key, value in data.items()}
    if len(lowered) < len(data):
        twice = Counter(key.lower() for key in data).most_common(1)[0][0]
        raise InputError(f"{label}: '{twice}' is given twice, in different letter case; keep one")
    return lowered


def _syntax_mend(text: str, complaint: str) -> str:
    at = re.search(r"at line (\d+)", complaint)
    line = text.split("\n")[int(at[1]) - 1].strip(" \t")[:200] if at else ""
    mend = next(mend for pattern, mend in _SYNTAX_MENDS if re.search(pattern, f"{complaint}\n{line}"))
    return f"{mend}: {line}" if line else mend


def _without_version(data: Data, label: str) -> Data:
    version = data.get("format_version", FORMAT_VERSION)
    if not re.fullmatch(r"[1-9][0-9]{0,8}", str(version)):
        raise InputError(f"{label}: format_version: should be a whole number, such as {FORMAT_VERSION}")
    if int(version) > FORMAT_VERSION:
        raise InputError(
            f"{label}: format_version: {version} is newer than this release reads ({FORMAT_VERSION}); upgrade falsework"
        )
    return {key: value for key, value in data.items() if key != "format_version"}


@contextmanager
def _naming(label: str) -> Iterator[None]:
    """Put `label` before the message of an `InputError`."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{label}: {error}") from None


def _read(path: Path, children: tuple[Path, ...], opened: list[Path]) -> Data:
    if path.resolve() in children:
        circle = " -> ".join(step.name for step in (*children, path))
        raise InputError(f"{children[-1]}: extends: the files extend each other ({circle}); remove one extends")
    opened.append(path)
    if len(opened) > MAX_FILES:
        raise InputError(f"{opened[0]}: extends: over the limit of {MAX_FILES} files; merge some of them")
    data = _without_version(_parse(read_text(path), str(path)), str(path))
    if not data:
        raise InputError(f'{path}: the file is empty; start it with extends = "A2"')
    data.setdefault("name", "".join(letter for letter in path.stem if letter.isprintable())[:200] or "model")
    parents = data.pop("extends", [])
    inherited: Data = {}
    for parent in parents if isinstance(parents, list) else [parents]:
        if not isinstance(parent, str):
            raise InputError(f'{path}: extends: should be a name in quotes, such as "A2", or a list of them')
        with _naming(f"{path}: extends"):
            parent_path = _locate(parent, path.parent)
        tables = _read(parent_path, (*children, path.resolve()), opened)
        with _naming(str(parent_path)):
            inherited = overlay(inherited, tables)
    with _naming(str(path)):
        return overlay_measured(inherited, data, path.parent)
