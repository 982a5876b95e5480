"""Text files as people save them."""

import codecs
import os
import re
from contextlib import suppress
from pathlib import Path

from falsework.errors import InputError
from falsework.reading.inputs import note_input
from falsework.reading.locks import is_lock_error, locked

MAX_BYTES = 50_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# A run of accented letters, a piece of UTF-8, or a byte that the code page leaves out.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{4}|[\xc2\xc3][\x80-\xbf]|[\x81\x8d\x8f\x90\x9d]")


def read_bytes(path: Path) -> bytes:
    """Return an input file's content, if it is within the limit on size."""
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
    except OSError as error:
        if is_lock_error(error, path):
            raise locked(path) from error
        raise InputError(f"{path}: cannot be read ({error.strerror}); check the path") from error
    note_input(path)
    if len(raw) > MAX_BYTES:
        raise InputError(f"{path}: over the limit of {MAX_BYTES // 10**6} MB; is it the right file?")
    return raw


def decode(raw: bytes, path: Path) -> str:
    """Return text with plain line ends, from UTF-8, UTF-16, UTF-32 or the Windows Western code page."""
    for encoding in _encodings(raw):
        try:
            text = raw.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a").lstrip("\ufeff")
    raise InputError(f"{path}: not a text file; save it as UTF-8 text")


def read_text(path: Path) -> str:
    """As `decode`, for a file whose words matter: it refuses text that the Western code page would garble."""
    raw = read_bytes(path)
    text = decode(raw, path)
    if _encodings(raw)[0] == "utf-8" and not _is_utf8(raw) and (odd := _NOT_WESTERN.search(raw)):
        line = raw.count(b"\n", 0, odd.start()) + 1
        raise InputError(f"{path}: line {line}: neither UTF-8 nor Western European text; save the file as UTF-8")
    return text


def _is_utf8(raw: bytes) -> bool:
    return raw.decode(errors="ignore").encode() == raw


def find_file(name: str, folder: Path) -> Path | None:
    """The file that `name` means from `folder`, with either kind of slash. A ~ that names no user stays as it is."""
    with suppress(OSError, ValueError):
        for spelling in (name, name.strip().replace("\\", "/")):
            if spelling and (path := folder / os.path.expanduser(spelling)).exists():  # noqa: PTH111
                return path
    return None


def _encodings(raw: bytes) -> tuple[str, ...]:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return (encoding,)
    if b"\0" in raw[:2]:
        return ("utf-16-be",) if raw[0] == 0 else ("utf-16-le",)
    return "utf-8", "cp1252", "latin-1"  # the last takes the five bytes that cp1252 leaves out
