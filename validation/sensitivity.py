"""What the answers for A2, A4 and A2m hang on: their assumed inputs, and the choices of the analysis."""

from matplotlib.figure import Figure

import falsework
from falsework.figures.axes import BLUE, RED, canvas
from falsework.model.merge import value_at
from falsework.reading.files import BUILT_IN

NUMERICAL = {
    "`analysis.refine = 2`": {"analysis.refine": 2},
    "ramp time doubled": {"analysis.ramp_time": 200},
}
CHOICES = {
    "ramp time halved": {"analysis.ramp_time": 50},
    "no viscous damping": {"analysis.damping": 0},
    "five times the damping": {"analysis.damping": 5},
    "concrete has inertia": {"analysis.concrete_mass": True},
    "first failure = first failed element": {"collapse.first_failure": "element"},
    "plain M_p in the capacity": {"collapse.moment": "plastic"},
    "D_c summed over all elements": {"collapse.collapse_energy": "elements"},
    "deck held against sway": {"deck.restraint": "held"},
    "hinges do not harden": {"collapse.hardening": False},
    "no floor mechanism": {"collapse.floor": "none"},
}


def answer(name, changes=None):
    """Peak pressure in kN/m², I_R, and the level that falls."""
    summary = falsework.analyse(falsework.load(name, changes)).summary
    if summary["status"] != "collapsed":
        raise falsework.SolverError(f"{name} with {changes}: {summary['ended_by']}")
    return summary["peak_load_factor"], summary["I_R"], summary["collapse_level"]


def choices_table():
    usual = {name: answer(name) for name in BUILT_IN}
    rows = [["change", *(f"{name} {figure}" for name in BUILT_IN for figure in ("peak", "I_R"))]]
    for label, changes in (NUMERICAL | CHOICES).items():
        pairs = (zip(answer(name, changes)[:2], usual[name][:2], strict=True) for name in BUILT_IN)
        rows.append([label, *(f"{100 * (new / old - 1):+.1f} %" for pair in pairs for new, old in pair)])
    return rows


def ranges_figure():
    """Each input that has a range, set to both ends of it in turn."""
    model = falsework.load("A2")
    ranges = {key: entry.range for key, entry in model.provenance.items() if entry.range}
    data = model.model_dump()
    forkhead = model.joints["forkhead"].bend
    # It cannot fail before it yields.
    key = "joints.forkhead.bend.capacity"
    ranges[key] = (1.0001 * forkhead.strength / forkhead.stiffness, ranges[key][1])
    labels = [f"{key}\n{low:.3g} … {value_at(data, key):.3g} … {high:.3g}" for key, (low, high) in ranges.items()]
    figure = Figure(figsize=(13, 9), layout="constrained")
    panels = figure.subplots(1, 2 * len(BUILT_IN), sharey=True).reshape(2, -1)
    for first, *others in panels:
        for axes in others:
            axes.sharex(first)
    for column, name in enumerate(BUILT_IN):
        usual = answer(name)
        ends = [[answer(name, {key: value}) for value in pair] for key, pair in ranges.items()]
        for kind, title in enumerate(("peak pressure", "I_R")):
            axes = canvas(panels[kind, column])
            for end, (colour, label) in enumerate(((BLUE, "lowest value"), (RED, "highest value"))):
                change = [100 * (pair[end][kind] / usual[kind] - 1) for pair in ends]
                axes.barh(
                    [row + 0.36 * end - 0.18 for row in range(len(ends))], change, 0.36, color=colour, label=label
                )
            axes.axvline(0, color="black", linewidth=0.6)
            axes.set(title=f"{name}: {title}", xlabel="change (%)")
    panels[0, 0].set_yticks(range(len(labels)), labels, fontsize=8)
    panels[0, 0].invert_yaxis()
    figure.legend(*panels[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=2, frameon=False)
    return figure
