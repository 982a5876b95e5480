"""Run the benchmarks and rewrite their table: `python -m validation.benchmark_table`."""

import sys
from collections.abc import Iterable

from falsework.results.atomic import replacing
from validation.benchmarks import CASES
from validation.benchmarks.case import Case, Check
from validation.pages import ROOT, markdown_table, with_section

PAGE = ROOT / "docs" / "benchmarks.md"
_NEGLIGIBLE = 1e-7  # smaller errors are rounding, which differs between machines


def _share(value: float, sign: str = "") -> str:
    return f"{100 * value:{sign}.2g} %" if not 0 < abs(value) < 1e-5 else f"{value:{sign}.0e}"


def _cells(check: Check) -> list[str]:
    exact = abs(check.error) < _NEGLIGIBLE
    error = f"< {_NEGLIGIBLE:.0e}" if exact else _share(check.error, "+")
    return [
        check.quantity,
        f"{check.expected:.6g}",
        f"{check.expected if exact else check.ours:.6g}",
        error if check.passes else f"**{error}, a miss**",
        _share(check.tolerance),
    ]


def with_table(page: str, cases: Iterable[Case]) -> tuple[str, int]:
    """The page with a new table between its markers, and the number of misses."""
    rows, misses = [["case", "source; mesh", "quantity", "expected", "ours", "error", "tolerance"]], 0
    for case in cases:
        for index, check in enumerate(case.run()):
            lead = ["", ""] if index else [case.name, f"{case.source}; {case.mesh}"]
            rows.append(lead + _cells(check))
            misses += not check.passes
    return with_section(page, "table", markdown_table(rows)), misses


def rewrite_table() -> int:
    """Return the number of misses."""
    text, misses = with_table(PAGE.read_text(encoding="utf-8"), CASES)
    with replacing(PAGE) as draft:
        draft.write_text(text, encoding="utf-8")
    return misses


if __name__ == "__main__":
    missed = rewrite_table()
    print(f"Wrote {PAGE}; {missed} outside their tolerance.")
    sys.exit(bool(missed))
