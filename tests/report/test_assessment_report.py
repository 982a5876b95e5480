"""The report that a checker signs, and what any report puts beside its verdict."""

import re
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

import falsework
from falsework.figures.arrangement import draw_arrangement
from falsework.figures.plan import plot_on_plan
from falsework.report.assessment_chapter import assessment_chapter
from falsework.report.chapters import _fell_short
from falsework.report.parts_list import parts_list


def test_it_reads_in_a_checkers_order(assessment_report):
    assessment, path = assessment_report
    page = path.read_text(encoding="utf-8")
    assert re.findall(r"<h2[^>]*>([^<]*)", page) == [
        *("Margins", "General arrangement", "Key figures", "Loads", "Leg loads", "Utilisation", "Robustness"),
        *("Assumptions", "Parts list", "Sign-off", "Inputs"),
    ]
    first_page = page[page.index("<main>") : page.index("General arrangement</h2>")]
    for text in ('class="verdict pass"', assessment["governing"], "ASSUMED parts", "not a certificate"):
        assert text in first_page
    assert f"<td>X2Y1</td><td>{assessment['legs']['X2Y1']['max'] / 1e3:.1f}</td>" in page
    assert '<img src="x.png">' not in page


def test_what_qualifies_a_pass_stands_beside_it(assessment_report):
    assessment = assessment_report[0]
    assert "BUT" not in assessment_chapter(assessment).verdict
    changes = {"utilisation": {"column": {"part": "column-X1Y1-L1", "utilisation": 1.001}}, "unchecked": ["actions.w"]}
    chapter = assessment_chapter(replace(assessment, summary=assessment.summary | changes))
    assert chapter.verdict.endswith("BUT only by shedding load from column-X1Y1-L1, whose utilisation is 1.01.")
    assert chapter.caution.startswith("NOT checked: actions.w. This rests on ASSUMED")
    assert chapter.verdict in next(row.text for row in chapter.sections if row.heading == "Sign-off")


def test_every_table_of_forces_says_if_they_are_short_of_the_design_load(assessment_report):
    assessment = assessment_report[0]
    rows = {name: row | {"forces_at": 0.384} for name, row in assessment["combinations"].items()}
    chapter = assessment_chapter(replace(assessment, summary=assessment.summary | {"combinations": rows}))
    marked = [row.heading for row in chapter.sections if "as little as 38 %" in str([row.warnings, row.facts])]
    assert marked == ["Key figures", "Leg loads", "Utilisation"]


def test_the_parts_list_counts_standards_from_spigot_to_spigot():
    rows = {(row[0], row[2]): int(row[3] or 0) for row in parts_list(falsework.load("A2")).rows}
    assert (rows["Standard", "1500"], rows["Standard", "3000"], rows["Spigot", ""]) == (16, 16, 16)
    assert (rows["Ledger", "1829"], rows["Brace", "2365"], rows["Top jack", "600"]) == (96, 24, 16)


def overlapping(figure, texts):
    figure.draw_without_rendering()
    boxes = [(text.get_text(), text.get_window_extent().padded(-0.5)) for text in texts if text.get_text()]
    return [(first, second) for (first, one), (second, other) in combinations(boxes, 2) if one.overlaps(other)]


@pytest.mark.parametrize(
    ("bays_x", "bays_y"), [([1.8] * 3 + [0.3] * 9, [1.8, 0.3, 0.3]), ([0.9] * 15, [2.5] * 9), ([0.9] * 40, [0.9] * 6)]
)
def test_labels_do_not_collide_on_a_large_plan(bays_x, bays_y):
    grid = [np.cumsum([0, *bays]) for bays in (bays_x, bays_y)]
    plan = np.array([(x, y) for x in grid[0] for y in grid[1]])
    axes = plot_on_plan(plan, np.full(len(plan), 88.8), ["88.8\n8.88"] * len(plan), "kN", grid=grid)
    assert len(axes.texts) == (len(plan) if len(bays_x) < 16 else 1)
    assert overlapping(axes.figure, [*axes.texts, *axes.get_xticklabels(), *axes.get_yticklabels()]) == []


def test_a_long_spans_dimensions_do_not_collide():
    bays = {"geometry.bays_x": [1800, 600, 900] * 6, "geometry.bays_y": [900, 600] * 3, "deck.overhang": 250}
    figure = draw_arrangement(falsework.load("A2", bays))
    assert overlapping(figure, figure.axes[0].texts) == []


def test_a_verdict_is_red_only_under_a_load_that_was_asked_for(run):
    strength = run("collapsed")
    peak = strength.summary["peak_pressure"]
    asked = [falsework.load(strength.model, {"design.pressure": share * peak}) for share in (1 / 3.88, 1.1)]
    results = [strength, *(falsework.Result(model, strength.summary, strength.arrays) for model in asked)]
    assert [_fell_short(result) for result in results] == [False, False, True]
