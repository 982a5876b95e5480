"""Standard output and error that cannot cost a result: closed, cut off, or short of letters."""

import codecs
import errno
import os
import sys
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TextIO

from falsework.errors import InputError

_SPELT_OUT = "falsework-spell"
_SIGNS = {"×": "x", "·": "*", "−": "-", "–": "-", "—": "-", "→": "->", "±": "+/-", "≤": "<=", "≥": ">=", "≈": "~"}
_SIGNS |= {"°": " deg", "‰": " per mille", "µ": "u", "‘": "'", "’": "'", "“": '"', "”": '"', "λ": "lambda", "√": "sqrt"}


def _spelling(letter: str) -> str:
    if letter in _SIGNS:
        return _SIGNS[letter]
    name = unicodedata.name(letter, "").split()
    if name[:1] == ["GREEK"] and name[-2] == "LETTER":
        return name[-1].capitalize() if "CAPITAL" in name else name[-1].lower()
    return unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode() or "?"


def _spell(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_spelling, error.object[error.start : error.end])), error.end


codecs.register_error(_SPELT_OUT, _spell)


def as_printed(text: str) -> str:
    """`text` with the letters that standard output lacks spelt out, so that its width is known."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, _SPELT_OUT).decode(encoding)


class _Forgiving:
    """A stream that notes its first fault, and from then on writes to nowhere."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self.fault: OSError | None = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with self._forgiven():
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._forgiven():
            self._stream.flush()

    @contextmanager
    def _forgiven(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.fault = self.fault or error
            _to_nowhere(self._stream.fileno())


def _to_nowhere(descriptor: int) -> None:
    nowhere = os.open(os.devnull, os.O_RDWR)
    if nowhere != descriptor:
        os.dup2(nowhere, descriptor)
        os.close(nowhere)
    os.set_inheritable(descriptor, True)


def mend_closed_streams() -> None:
    """A closed stream's number would go to the next file that is opened, and messages with it."""
    for descriptor, name in enumerate(("stdin", "stdout", "stderr")):
        try:
            os.fstat(descriptor)
        except OSError:
            _to_nowhere(descriptor)
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, "r+", encoding="utf-8"))  # noqa: SIM115, PTH123


@contextmanager
def forgiving(name: str) -> Iterator[None]:
    """Let the block run to its end whatever happens to `sys.stdout` or `sys.stderr`.

    A reader that has left, as `head` does, wants no more. Any other loss of standard output is an error at the end.
    """
    stream = getattr(sys, name)
    if hasattr(stream, "reconfigure"):
        stream.reconfigure(errors=_SPELT_OUT)
    setattr(sys, name, guarded := _Forgiving(stream))
    try:
        yield
    finally:
        guarded.flush()
        setattr(sys, name, stream)
        if name == "stdout" and (fault := guarded.fault) and fault.errno not in (errno.EPIPE, errno.EINVAL):
            raise InputError(f"standard output cannot be written ({fault.strerror}); files were written as usual")
