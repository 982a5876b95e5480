"""The catalogues keep to their sources, and no factor is applied twice."""

import math
from pathlib import Path

import pytest

import falsework
from falsework.cli.new import SYSTEMS
from falsework.expand.kinds import factored_values, without_own_factors
from falsework.expand.notes import expansion_notes
from falsework.mesh.laws import jointed_bar_curves
from falsework.model.joints import Law
from falsework.reading.files import to_data
from falsework.reliability.realise import draws, model_at
from falsework.studies.assess_cases import Case, combined_frame
from falsework.studies.assess_statics import total_force

GEOMETRY = {"bays_x": [1500], "bays_y": [1000], "lifts": [1000, 1000], "top_jack": 100, "base_jack": 100}
PART_TABLES = ("materials", "sections", "joints", "brace_ratings", "baseplate")


def tower(*catalogues, **changes):
    return falsework.load(falsework.Tower(extends=[*catalogues, "h20"], geometry=GEOMETRY), changes)


def leaves(table, path):
    for key, value in table.items():
        yield from leaves(value, f"{path}.{key}") if isinstance(value, dict) else [f"{path}.{key}"]


@pytest.mark.parametrize(
    "names", [*([name, "couplers"] for name in SYSTEMS), ["peri-up-flex", "peri-ubk", "peri-opening-spigot"]], ids=str
)
def test_every_value_has_a_source_and_every_published_strength_a_kind(names):
    model = tower(*names)
    given = model.model_dump(include=set(PART_TABLES), exclude_defaults=True)
    for key in (key for table, rows in given.items() for key in leaves(rows, table)):
        entries = [name for name in model.provenance if f"{key}.".startswith(f"{name}.")]
        assert entries, key
        entry = model.provenance[max(entries, key=len)]
        if entry.source == "published" and key.endswith(("fy", "strength", "points", "sizes")):
            assert entry.kind in ("characteristic", "design", "working") and entry.note, key
    assert not expansion_notes(model)


@pytest.mark.parametrize(
    ("system", "sense", "a", "b", "most"),
    [
        ("peri-up-flex", "sagging", 8040, 45.9, 66.7),
        ("peri-up-flex", "hogging", 12910, 152, 68.1),
        ("peri-up-flex-uvr", "sagging", 17100, 65.6, 161),
        ("peri-up-flex-uvr", "hogging", 13150, 66.6, 136),
        ("layher-allround", "sagging", 9140, 73.6, 101),
    ],
)
def test_a_ledgers_joint_lies_on_the_approvals_curve(system, sense, a, b, most):
    law = tower(system).joints["cuplok"].bend_y
    points = [(turn, moment / 1e4) for turn, moment in (law.negative if sense == "hogging" else law).curve]
    assert [turn for turn, _ in points] == pytest.approx([M / (a - b * M) for _, M in points], rel=2e-3)
    assert points[-1][1] == pytest.approx(most)


def test_equivalent_tubes_have_the_published_properties():
    sections = tower("peri-up-flex").sections
    assert sections["jack"].properties[:2] == pytest.approx((436, 4.96e4), rel=3e-3)
    assert sections["ledger"].properties[:2] == pytest.approx((334, 15.05e4), rel=3e-3)


def test_layhers_brace_has_the_published_stiffness():
    frame = tower("layher-allround").to_frame()
    brace = next(member for member in frame.members if member.role == "brace")
    curves = jointed_bar_curves(frame, brace, math.hypot(1088, 2000))
    assert [curve.stiffness for curve in curves] == pytest.approx([1490, 1650], rel=5e-3)


def test_a_system_laid_over_a_papers_model_keeps_none_of_its_parts():
    alone, over = (to_data(tower(*names)) for names in (["peri-up-flex"], ["A2", "peri-up-flex"]))
    assert all(alone[table] == over[table] for table in ("sections", "joints", "brace_ratings"))


@pytest.mark.parametrize(
    ("material", "load", "design", "working"),
    [
        (1.1, 1.5, 1.1, 1.65),
        (1, 1, 1, 1),
        (1, 1.5, 1, 1.5),
        (1.65, 1, 1.1, 1.65),
        (1.3, 1.6, 1.1, 1.65),
        (1, 0.9, 1, 1),
    ],
)
def test_a_strength_gets_back_its_own_factor_and_no_more(material, load, design, working):
    model = tower("peri-up-flex", "couplers")
    raised = without_own_factors(model, material, load)
    hogging = raised.joints["cuplok"].bend_y.negative
    assert hogging.curve[-1][1] == pytest.approx(68.1e4 * design)
    assert hogging.first_slope == pytest.approx(model.joints["cuplok"].bend_y.negative.first_slope)
    assert raised.brace_ratings.plan.sizes[0].tension.strength == pytest.approx(11.2e3 * design)
    assert raised.joints["coupler"].axial.strength == pytest.approx(9.1e3 * working)
    assert raised.deck.secondaries.moment_resistance == pytest.approx(5e6 * working)
    assert raised.materials["standard"].fy == 320


def test_a_typed_strength_counts_as_characteristic():
    key = "joints.coupler.axial.strength"
    assert factored_values(tower("rosette", "couplers"))[key] == "working"
    assert key not in factored_values(tower("rosette", "couplers", **{key: 9100}))


@pytest.mark.parametrize(
    ("kind", "material", "load", "allowed"),
    [("working", 1.1, 1.5, 1), ("design", 1.1, 1.5, 1 / 1.5), ("characteristic", 1.1, 1.5, 1 / 1.65)],
)
def test_an_assessment_allows_a_part_what_its_kind_allows(kind, material, load, allowed):
    key = "joints.top_jack.axial.strength"
    changes = {
        key: 6000,
        "provenance": {key: {"source": "user", "kind": kind}},
        "design": {"pressure": 0.01, "material_factor": material, "combinations": {"only": {"pressure": load}}},
        "deck.secondaries.spacing": 375,
    }
    summary = falsework.assess(tower("peri-up-flex", **changes), workers=1).summary
    assert summary["margin"] == pytest.approx(allowed * 6000 / (0.01 * 1500 * 1000 / 4), rel=0.01)


def test_a_draw_scales_both_senses_of_a_law():
    scatter = {"keys": "joints.cuplok.bend_y.strength", "apply": "factor", "mean": 1, "std": 0.1}
    model = tower("peri-up-flex", **{"random.variables.joint": scatter})
    law = model_at(model, [0.5] * len(draws(model))).joints["cuplok"].bend_y
    assert isinstance(law.negative, Law) and law.negative.curve[-1][1] == pytest.approx(68.1e4 / 2)


def test_the_manuals_bridge_span_expands_with_all_its_concrete():
    model = falsework.load(Path(__file__).parents[2] / "docs/examples/bridge-span.toml")
    assert len(model.geometry.grid) == 13 * 7 and not expansion_notes(model)
    poured = -total_force(combined_frame(Case(model, {"pour": 1.0}, "+x")), leading=True)[2]
    concrete = 18 * (9 * 0.25 + 2 * 0.45) * 2.5 * 9.80665
    assert poured / 1e3 == pytest.approx(concrete + (0.75 + 1.75) * 18 * 9)


@pytest.mark.parametrize("system", ["A2", *SYSTEMS])
@pytest.mark.parametrize("addition", ["couplers", "couplers-class-a", "peri-ubk", "peri-opening-spigot"])
def test_every_addition_goes_over_every_system(system, addition):
    assert tower(system, addition).to_frame().members
