"""The account of a table's cells that are not read as they stand, and why."""

from collections.abc import Iterable
from dataclasses import dataclass, field

_MOST_QUOTED, _LONGEST_QUOTE = 12, 100


@dataclass
class Ledger:
    """A warning, shown with every result, is for what may have been meant as a reading. A note is for the rest."""

    _rows: dict[tuple[bool, str], dict[int, str]] = field(default_factory=dict)
    _others: dict[str, bool] = field(default_factory=dict)

    def row(self, number: int, text: str, why: str, warn: bool = False) -> None:
        self._rows.setdefault((warn, why), {})[number] = text

    def doubt(self, number: int, text: str, why: str) -> None:
        """A warning in place of any other line on the same text."""
        for rows in self._rows.values():
            if rows.get(number) == text:
                del rows[number]
        self.row(number, text, why, warn=True)

    def add(self, sentence: str, warn: bool = False) -> None:
        self._others[sentence] = warn

    def lines(self, warnings: bool) -> tuple[str, ...]:
        lines = []
        for (warn, why), rows in self._rows.items():
            if warn != warnings or not rows:
                continue
            if len(rows) > _MOST_QUOTED or not all(rows.values()):
                lines.append(f"{row_list(rows)}: {why}")
            else:
                lines += [f"row {number}, {quoted(text)}: {why}" for number, text in rows.items()]
        return (*lines, *(sentence for sentence, warn in self._others.items() if warn == warnings))


def quoted(text: str) -> str:
    text = "".join(letter for letter in text if letter.isprintable())
    return f"'{text[: _LONGEST_QUOTE - 1]}…'" if len(text) > _LONGEST_QUOTE else f"'{text}'"


def row_list(numbers: Iterable[int]) -> str:
    """Such as "rows 2 to 5, 9"."""
    runs: list[list[int]] = []
    for number in sorted(set(numbers)):
        if runs and runs[-1][1] == number - 1:
            runs[-1][1] = number
        else:
            runs.append([number, number])
    texts = [str(first) if first == last else f"{first} to {last}" for first, last in runs]
    if len(texts) > _MOST_QUOTED:
        rest = sum(last - first + 1 for first, last in runs[_MOST_QUOTED:])
        return f"rows {', '.join(texts[:_MOST_QUOTED])} and {rest} more"
    return f"row {texts[0]}" if runs[0][0] == runs[-1][1] else f"rows {', '.join(texts)}"
