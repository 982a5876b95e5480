"""A report's chapter on one result, and its chapter that compares several."""

from collections.abc import Callable, Mapping
from typing import Any

from falsework.figures import result as figures
from falsework.figures.axes import KILOJOULE, KILONEWTON
from falsework.figures.curves import no_fragility
from falsework.figures.histories import no_capacity, no_failures, no_levels
from falsework.figures.plan import no_leg_loads
from falsework.model.tower import Tower
from falsework.report.content import (
    Chapter,
    Grid,
    Picture,
    Section,
    data_uri,
    inputs_section,
    number,
    shortened,
    tower_description,
    unchecked_inputs,
)
from falsework.report.inputs import differing_inputs
from falsework.report.scene import scene
from falsework.results import wording
from falsework.results.assumed import assumed_notice, assumed_parts
from falsework.results.result import Result

MOST_IN_FULL = 6  # results that each get a chapter of their own after a comparison
_OUTCOMES = {"collapsed": "collapsed", "survived": "survived", "peak": "peaked", "solver_failed": "solver gave up"}


def _picture(plot: Callable[[Any], Any], subject: Any, caption: str, missing: str | None = None) -> Picture:
    return Picture(missing) if missing else Picture(caption, data_uri(plot(subject).figure))


def _description(result: Result) -> str:
    model = result.model
    if not isinstance(model, Tower):
        return f"A frame. Members: {len(model.members)}; nodes: {len(model.nodes)}; supports: {len(model.supports)}."
    return tower_description(model)


def _key_figures(result: Result) -> Section:
    summary, rows = result.summary, []
    if summary["peak_load_factor"] is None and not no_leg_loads(result):
        at = wording.load_text(summary, result.arrays["load_factor"][result.loaded_step])
        largest = result.arrays["supports/reaction"][result.loaded_step, :, 2].max()
        rows.append((f"Largest leg load at {at}", f"{largest / KILONEWTON:.4g} kN"))
    return Section("Key figures", facts=[*rows, *wording.facts(summary)])


def _loads(result: Result) -> Section:
    path = "Load against displacement. The load is held while the structure gathers speed, so a collapse runs level."
    if result.model.analysis.history:
        path = "Load against displacement, along the given load history."
    legs = "Leg loads in plan: the vertical reactions, constant actions such as self-weight included."
    return Section(
        "Loads",
        pictures=[
            _picture(figures.plot_load_displacement, result, path),
            _picture(figures.plot_leg_loads, result, legs, no_leg_loads(result)),
        ],
    )


def _levels(result: Result) -> Section:
    when = "at the last step" if result.summary["t_uc"] is not None else "when a level was nearest to its capacity"
    bars = f"Demand against capacity for each level, {when}. Below a fallen level, demand includes the fall's energy."
    ratio = "Demand over capacity through the run. A level falls at the dashed line. Failed columns leave both."
    pictures = [_picture(figures.plot_demand_capacity, result, bars, no_capacity(result))]
    if not no_capacity(result):
        pictures.append(_picture(figures.plot_demand_history, result, ratio))
    if not no_levels(result) and result.arrays["energy/damage"][-1] > 0:
        pictures.append(_picture(figures.plot_level_damage, result, "Where the damage gathers."))
    return Section("Levels", pictures=pictures)


def _energy(result: Result) -> Section:
    stack = "Energy histories. The stacked energies should reach the line of the external work."
    if result.arrays["time"][0] < 0:
        stack += " In the grey band, before time zero, the constant actions are applied."
    balance = "Energy balance. Each energy is worked out on its own, so the residual is a check on the solution."
    return Section(
        "Energy",
        pictures=[
            _picture(figures.plot_energies, result, stack),
            _picture(figures.plot_energy_balance, result, balance),
        ],
    )


def _failures(result: Result) -> Section:
    summary = result.summary
    rows = [
        (
            *(str(order), row["id"], row["type"], number(row["level"]), row["cause"]),
            *(f"{row['time']:.4f}", wording.load_text(summary, row["load_factor"])),
        )
        for order, row in enumerate(summary["failures"], start=1)
    ]
    headings = ("", "Part", "Type", "Level", "Cause", "Time (s)", "Load")
    return Section(
        "Failures",
        pictures=[_picture(figures.plot_failures, result, "The failure sequence.", no_failures(result))],
        tables=[shortened(headings, rows, "The command falsework export lists them all.")] if rows else [],
    )


def _fragility(result: Result) -> Section:
    caption = (
        "The fragility curve. F_R is the damage that a load does, as a share of that of complete collapse, "
        "and 1 from the collapse load on. It is not a probability."
    )
    if result.summary["t_uc"] is None:
        caption += " This run reached no collapse, so the curve says nothing of what follows its end."
    return Section("Fragility", pictures=[_picture(figures.plot_fragility, result, caption, no_fragility(result))])


def result_chapter(result: Result, title: str) -> Chapter:
    summary = result.summary
    shape = "The shape at the end of the run, coloured by plastic strain."
    if result.arrays["shapes/broken"][-1].any():
        shape += " Lost members are dotted where they stood."
    run = [(key.capitalize(), str(summary[key])) for key in ("ended_by", "equations", "steps", "iterations")]
    sections = [
        _key_figures(result),
        Section("Shape", scene=scene(result), pictures=[_picture(figures.plot_deformed_shape, result, shape)]),
        *(build(result) for build in (_loads, _levels, _failures, _fragility, _energy)),
        inputs_section(result.model),
        Section("The run", facts=[(label.replace("_", " "), value) for label, value in run]),
    ]
    paragraphs = [
        " ".join(wording.explanation(summary)),
        *unchecked_inputs(result.model),
    ]
    verdict, caution = wording.verdict(summary), assumed_notice(assumed_parts(result.model))
    tone = "fail" if _fell_short(result) else summary["status"]
    return Chapter(title, _description(result), verdict, paragraphs, summary["warnings"], sections, tone, caution)


def _fell_short(result: Result) -> bool:
    """Whether it fell under a load that it was asked to carry. A run that only looks for the strength cannot."""
    summary, frame = result.summary, result.model.to_frame()
    if summary["peak_load_factor"] is None:
        return wording.fall_arrested(summary)
    analysis, as_given = frame.analysis, 0.0 if summary["load_unit"] else 1.0
    events = max((event.at for event in frame.events), default=0.0)
    design = result.model.design_load_factor if isinstance(result.model, Tower) else analysis.design_load_factor
    asked = analysis.max_load_factor or design or as_given
    return bool(analysis.history) or summary["peak_load_factor"] < asked or summary["peak_load_factor"] <= events


def _outcome(summary: dict[str, Any]) -> str:
    if wording.fall_arrested(summary):
        return "partly collapsed"
    return "no peak found" if wording.still_rising(summary) else _OUTCOMES[summary["status"]]


def _comparison_row(label: str, summary: dict[str, Any]) -> list[str]:
    peak, yielded = summary["peak_load_factor"], summary["first_yield_load_factor"]
    return [
        label,
        _outcome(summary),
        *("–" if factor is None else wording.load_text(summary, factor) for factor in (peak, yielded)),
        number(summary["peak_total_load"], ".5g", KILONEWTON),
        number(summary["collapse_level"]),
        number(summary["D_uc"], ".3g", KILOJOULE),
        number(summary["I_R"], ".3f"),
        number(summary["I_R_alpha"], ".4f"),
    ]


def comparison_chapter(results: Mapping[str, Result]) -> Chapter:
    summaries = {label: result.summary for label, result in results.items()}
    headings = ("Result", "Outcome", "Peak", "First yield", "Total load (kN)", "First level to fall", "D_uc (kJ)")
    rows = [_comparison_row(label, summary) for label, summary in summaries.items()]
    table = Grid((*headings, "I_R", "I_R with α"), rows, "A dash is a value that the run did not establish.")
    curves = [
        _picture(figures.compare_load_displacement, results, "Load against displacement. A dot ends each run."),
        _picture(figures.compare_fragility, results, "Fragility curves, of the results that have one."),
    ]
    models = [result.model for result in results.values()]
    differences = [(key, *texts) for key, texts in differing_inputs(models)]
    sections = [
        Section("Side by side", tables=[table]),
        Section("Curves", pictures=curves),
        Section(
            "Inputs that differ",
            "" if differences else "None: the models are the same.",
            tables=[shortened(("Input", *results), differences, "Each result holds its model.")] if differences else [],
        ),
    ]
    subtitle = "Each result has its own part below."
    if len(results) > MOST_IN_FULL:
        subtitle = f"For each result's own figures, report on at most {MOST_IN_FULL} at a time."
        sections.append(inputs_section(models[0], f"Those of {next(iter(results))}."))
    return Chapter(
        f"Comparison of {len(results)} results",
        subtitle,
        "",
        [wording.verdict(summary | {"name": label}) for label, summary in summaries.items()],
        [f"{label}: {warning}" for label, summary in summaries.items() for warning in summary["warnings"]],
        sections,
    )
