"""Every benchmark is within its tolerance."""

import pytest

from validation.benchmark_table import PAGE, with_table
from validation.benchmarks import CASES
from validation.benchmarks.case import Case, Check


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_benchmark(case):
    checks = case.run()
    assert checks
    assert [f"{check}: {check.error:+.3%}" for check in checks if not check.passes] == []


def test_the_page_lists_every_case():
    page = PAGE.read_text(encoding="utf-8")
    assert [case.name for case in CASES if f"| {case.name} |" not in page] == []


def test_the_table_shows_a_miss_and_keeps_the_rest_of_the_page():
    checks = [Check("near", 100, 100.5, 0.01), Check("far", 100, 98, 0.01), Check("lost", 1, float("nan"), 0.01)]
    page = "before\n<!-- table: start -->\nstale\n<!-- table: end -->\nafter\n"
    text, misses = with_table(page, [Case("Made up", "nowhere", "default", lambda: checks)])
    assert misses == 2
    assert [("miss" in line) for line in text.splitlines() if "| 1 % |" in line] == [False, True, True]
    assert text.startswith("before\n") and text.endswith("after\n") and "stale" not in text
