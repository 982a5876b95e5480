"""The report of an assessment, in the order in which a checker reads it."""

import numpy as np
import pandas as pd

from falsework.figures import assessment as figures
from falsework.figures.arrangement import draw_arrangement
from falsework.figures.axes import KILONEWTON
from falsework.model.design import SELF_WEIGHT
from falsework.model.tower import Tower
from falsework.reading.files import to_data
from falsework.report.content import (
    Chapter,
    Grid,
    Picture,
    Section,
    data_uri,
    inputs_section,
    number,
    tower_description,
)
from falsework.report.inputs import list_inputs
from falsework.report.parts_list import parts_list
from falsework.results.assumed import assumed_notice
from falsework.running.identity import fingerprint
from falsework.studies import assess_wording as wording
from falsework.studies.assess_cases import SIZES, Case
from falsework.studies.assess_rules import Plan, design_plan, unfactored_force
from falsework.studies.assessment import Assessment

_KILONEWTON_METRE = 1e6
_MOST_USED_SHOWN, _LOSSES_SHOWN = 3, 16
_KINDS = {
    "column": "leg",
    "beam": "ledger",
    "cuplok": "ledger joint",
    "top_jack": "jack joint",
    "base_jack": "jack joint",
}
_MARGINS = (
    "Margin: the factor on all loads but self-weight at the first limit, divided by the material factor where that "
    "limit is strength. Overturning and sliding: the factor on the horizontal loads alone. These three must be "
    "at least 1.00; first yield is for information."
)
_METHOD = (
    "The analysis is nonlinear, in three dimensions. It includes sway, bow, play in the joints, yielding, feet that "
    "lift and slide, and a deck that bends and can lift off its forkheads.",
    "Each combination was run with the assumed imperfections and every horizontal load turned to +x, +y, −x and −y, "
    "and along each diagonal. Surveyed values stayed as measured.",
    "The ground is rigid, apart from any settlement that is listed. Its bearing capacity and the sole plates are not "
    "checked: use the leg loads for that.",
    "Torsion and shear in tubes never yield, and tube walls do not buckle locally. Forms, sheeting and fixings are not "
    "checked, nor is any part that has no stated resistance.",
)


def _cell(value: float | None, form: str, scale: float = 1.0) -> str:
    return number(None if pd.isna(value) else value, form, scale)


def _shortfall(assessment: Assessment) -> list[str]:
    """It stands over every table of forces, since a page may be passed on alone."""
    short = wording.short_of_design(assessment.summary)
    return [f"These forces are {short}. Do not design from them."] if short else []


def _loads(assessment: Assessment, plan: Plan) -> Section:
    combinations = assessment.summary["combinations"]
    names = list(dict.fromkeys(name for row in combinations.values() for name in row["factors"]))
    tower = plan.tower.model_copy(update={"actions": {k: v for k, v in plan.tower.actions.items() if k in names}})
    pressing = [name for name in tower.actions if not Case(tower, {name: 1}, "+x").horizontal]
    rows, sideways = [], {}
    for name in names:
        vertical = horizontal = "–"
        if Case(tower, {name: 1}, "+x").horizontal:
            pushes = (unfactored_force(tower, [name, *pressing], way) for way in ("+x", "+y"))
            along_x, along_y = sideways[name] = tuple(float(np.hypot(*push[:2])) for push in pushes)
            horizontal = f"{along_x / KILONEWTON:.2f}, {along_y / KILONEWTON:.2f}"
        elif name == SELF_WEIGHT or "pressure" in SIZES.get(type(tower.actions[name]), ()):
            vertical = f"{-unfactored_force(tower, [name])[2] / KILONEWTON:.1f}"
        kind = "steel and deck" if name == SELF_WEIGHT else tower.actions[name].type
        rows.append((name, kind, vertical, horizontal))
    actions = Grid(("Action", "Kind", "Vertical (kN)", "Horizontal along x, along y (kN)"), rows, "Unfactored totals.")
    factored = [
        (
            name,
            " + ".join(f"{factor:g} × {action}" for action, factor in row["factors"].items()),
            *(number(row[key], ".1f", KILONEWTON) for key in ("vertical_load", "horizontal_load")),
        )
        for name, row in combinations.items()
    ]
    note = "Factored totals; the horizontal one is the largest of any direction."
    caption = "The unfactored loads in plan, and their heaviest section each way. Horizontal loads turn every way."
    return Section(
        "Loads",
        pictures=[Picture(caption, data_uri(figures.draw_loads(tower, sideways)))],
        tables=[actions, Grid(("Combination", "Factors", "Vertical (kN)", "Horizontal (kN)"), factored, note)],
    )


def _leg_loads(assessment: Assessment) -> Section:
    legs, restraints = assessment.legs, assessment.summary["restraints"]
    if legs.empty:
        return Section("Leg loads", "No run finished, so there are none.")
    caption = "The largest and, under it, the least vertical load of each leg, in kN, over the factored combinations."
    cells = [
        (
            str(leg),
            *(f"{row[key] / KILONEWTON:z.1f}" for key in ("max", "min", "shear")),
            _cell(row["bearing_pressure"], ".2f"),
        )
        for leg, row in legs.iterrows()
    ]
    half = -(-len(cells) // 2)
    paired = [(*left, *right) for left, right in zip(cells[:half], [*cells[half:], ("",) * 5], strict=False)]
    note = "Factored. Bearing is the baseplate's mean pressure on its sole plate. A leg at 0.0 has lifted, or nearly."
    tables = [Grid(("Leg", "Max (kN)", "Min (kN)", "Shear (kN)", "Bearing (MPa)") * 2, paired, note, "schedule")]
    if restraints:
        rows = [(node, *(f"{size / KILONEWTON:.1f}" for size in row.values())) for node, row in restraints.items()]
        tables.append(
            Grid(("Other support", "Vertical (kN)", "Horizontal (kN)"), rows, "What it is fixed to must take these.")
        )
    pictures = [Picture(caption, data_uri(figure)) for figure in figures.leg_load_plans(assessment)]
    return Section("Leg loads", pictures=pictures, tables=tables, warnings=_shortfall(assessment))


def _utilisation(assessment: Assessment) -> Section:
    members, joints = assessment.members, assessment.joints
    if members.empty:
        return Section("Utilisation", "No run finished, so there is none.")
    signed = np.where(members["compression"] >= members["tension"], -members["compression"], members["tension"])
    parts = pd.concat([members.assign(N=signed), joints]).dropna(subset="utilisation")
    parts = parts.sort_values("utilisation", ascending=False, kind="stable")
    rows = [
        (
            *(_KINDS.get(row["type"], row["type"].replace("_", " ")), str(part)),
            *(f"{row['N'] / KILONEWTON:z.1f}", f"{row['V'] / KILONEWTON:.2f}", f"{row['M'] / _KILONEWTON_METRE:.2f}"),
            *(f"{row['utilisation']:.2f}", row["combination"], row["direction"]),
        )
        for _, own in parts.groupby("type", sort=False)
        for part, row in own.head(_MOST_USED_SHOWN).iterrows()
    ]
    text = (
        "Force over resistance under the factored loads, times the material factor. A tube's resistance is that of its "
        "fully plastic section; a brace's includes its buckling and its end fittings. A tower can buckle while every "
        "utilisation is well under 1, so the margin decides, not these figures."
    )
    headings = ("Kind", "Part", "N (kN)", "V (kN)", "M (kN·m)", "Utilisation", "Combination", "Towards")
    note = (
        "The most used of each kind. N, V and M are each the largest of any run; compression is negative. Levels "
        "count from the top, so a column at L1 is a top jack. Ties and anchors count among the braces."
    )
    caption = (
        "Utilisation in two elevations. Each line shows the most used of the members behind it, or of their joints."
    )
    return Section(
        "Utilisation",
        text,
        pictures=[Picture(caption, data_uri(figures.draw_utilisation(assessment)))],
        tables=[Grid(headings, rows, note)],
        warnings=_shortfall(assessment),
    )


def _robustness(assessment: Assessment) -> Section:
    summary, facts, tables = assessment.summary, [], []
    if whole := summary["robustness"]:
        facts.append(("Unfactored loads of the combination", f"{whole['combination']}, towards {whole['direction']}"))
        facts.append(("Factor on them at collapse", wording.factor_text(whole["peak_load_factor"])))
        facts.append(("That run was ended by", whole["ended_by"]))
        facts.append(("Robustness index I_R", number(whole["I_R"], ".3f")))
    text = (
        "The robustness index runs from 0, where the first damage brings the tower down, to 1, where it stands until "
        "all of it is damaged. Neither it nor the loss of a part enters the verdict. "
    )
    if summary["losses"]:
        facts.append(("Sudden loss of one part", wording.losses_text(summary["losses"])))
        lost = assessment.losses
        rows = [
            (str(part), row["outcome"], wording.factor_text(row["factor"]), _cell(row["further_failures"], ".0f"))
            for part, row in lost.head(max(_LOSSES_SHOWN, int((lost["outcome"] != "stands").sum()))).iterrows()
        ]
        note = f"The worst {len(rows)} of {len(lost)}, each lost suddenly under those loads; losses.csv has them all."
        tables.append(Grid(("Lost part", "Outcome", "Factor at collapse afterwards", "Further failures"), rows, note))
    else:
        text += "The loss of single legs and braces was not tried: --lose leg,brace adds it."
    return Section("Robustness", text, facts, tables=tables)


def _jacks(assessment: Assessment) -> list[Section]:
    if not (jack := assessment.summary["longest_jack"]):
        return []
    rows = [
        (f"{length:g}", row["verdict"], wording.factor_text(row["margin"]))
        for length, row in assessment.jacks.iterrows()
    ]
    note = "The search takes it that a shorter jack is no weaker. The maker's own limit on the extension still holds."
    text = f"The longest extension that passes ({jack['jack']}): {wording.jack_text(jack)}."
    return [Section("Jack extension", text, tables=[Grid(("Extension (mm)", "Verdict", "Margin"), rows, note)])]


def _site_points(tower: Tower) -> list[str]:
    shape, points = tower.geometry, []
    for name, jack, slope in (("ground", "base", shape.ground_slope), ("soffit", "top", shape.soffit_slope)):
        if slope and any(slope):
            points.append(
                f"The {name} slopes by {slope[0]:.1%} along x and {slope[1]:.1%} along y. The {jack} jacks take that "
                "up, and are wedged level; the drawing gives the longest."
            )
    if holds := [f"{table} '{name}'" for table in ("ties", "anchors", "kentledge") for name in getattr(tower, table)]:
        points.append(f"The margins rely on the {', '.join(holds)}. They must be in place whenever the tower stands.")
    return points


def _assumptions(assessment: Assessment) -> Section:
    summary, tower = assessment.summary, assessment.model
    faults, inputs = tower.imperfections, list_inputs(tower)
    lean, bow = (f"1/{1 / abs(share):.0f}" if share else "0" for share in (faults.lean, faults.bow))
    friction = next(row.baseplate.friction for row in tower.to_frame().supports if row.baseplate)
    held = "held in plan by the permanent works" if tower.deck.restraint == "held" else "free to sway"
    points = [
        f"Imperfections: a lean of {lean}, a bow of {bow} of the lift, and {abs(faults.eccentricity):g} mm of "
        f"eccentricity on each forkhead."
        + f" Legs with values of their own: {wording.listed(list(tower.legs))}."
        * bool(tower.legs),
        f"The deck is {held}, and is fixed to the forkheads in plan. It is elastic, and breaks only where its beams "
        "are given a resistance.",
        f"The coefficient of friction under the feet is {friction:g}. Check it against the surfaces on site.",
        *_METHOD,
    ]
    if rigid := [name for name, row in summary["combinations"].items() if "statics" in row["found_by"].values()]:
        points.append(
            f"In {wording.listed(rigid)}, an overturning or sliding factor is that of a rigid body, because another "
            "limit comes first or the factor is far from governing."
        )
    points += _site_points(tower)
    if factored := summary["factored_values"]:
        kinds = " and ".join(sorted(set(factored.values())))
        points.append(
            f"{len(factored)} inputs are published as {kinds} values. Each strength was first "
            "given back the factors that it holds, up to those used here, so that no factor is applied twice."
        )
    if rules := summary["rules"]:
        own = f" Given by the user: {', '.join(rules['given_by_user'])}." if rules["given_by_user"] else ""
        points.append(" ".join([*wording.rules_notice(summary), *rules["rules"]]) + own)
    if count := sum(row.source == "assumed" for row in inputs):
        points.append(f"{count} of the inputs are assumed, and checked against no source: see Inputs.")
    return Section("Assumptions", points=points)


def _sign_off(assessment: Assessment) -> Section:
    inputs = fingerprint(to_data(assessment.model))
    text = f"{wording.verdict(assessment.summary)} The inputs that follow have the fingerprint {inputs}."
    rows = [(role, "", "", "", "") for role in ("Prepared by", "Checked by", "Approved by")]
    return Section(
        "Sign-off", text, tables=[Grid(("", "Name", "Organisation", "Signature", "Date"), rows, style="signatures")]
    )


def assessment_chapter(assessment: Assessment) -> Chapter:
    summary, tower = assessment.summary, assessment.model
    drawing = draw_arrangement(tower, summary["governing"])
    # However many they are, they must not push the drawing off the first page.
    warnings = [*wording.failure_lines(summary), *summary["warnings"]]
    pointer = [f"Read the {len(warnings)} WARNING{'S' * (len(warnings) > 1)} under Key figures."] if warnings else []
    sections = [
        Section("Margins", tables=[Grid(wording.MARGIN_HEADINGS, wording.margin_rows(summary), _MARGINS)]),
        Section(
            "General arrangement",
            pictures=[Picture("The tower as analysed. Dimensions are in mm.", data_uri(drawing), "sheet")],
        ),
        Section("Key figures", facts=wording.facts(summary), warnings=warnings, new_page=True),
        _loads(assessment, design_plan(tower)),
        _leg_loads(assessment),
        _utilisation(assessment),
        _robustness(assessment),
        *_jacks(assessment),
        _assumptions(assessment),
        Section("Parts list", tables=[parts_list(tower)]),
        _sign_off(assessment),
        inputs_section(tower),
    ]
    return Chapter(
        summary["name"],
        tower_description(tower),
        wording.verdict(summary),
        [" ".join([*wording.what_governs(summary), *pointer])],
        (),
        sections,
        summary["verdict"],
        " ".join([*wording.unchecked_notice(summary), assumed_notice(summary["assumed_parts"])]).strip(),
        wording.NOT_A_CERTIFICATE,
    )
