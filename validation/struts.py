"""Tested steel tube struts beside the solver: `python -m validation.struts [FOLDER]`.

It rewrites the page from the figures in struts.toml. Given a FOLDER of the whole records, each NAME.csv with columns of
shortening in mm and force in kN, it redraws the figure too.
"""

import sys
import tomllib
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

import falsework
from validation.benchmarks.frames import frame
from validation.pages import ROOT, markdown_table, rewrite

PAGE, FIGURE = "docs/struts.md", ROOT / "results" / "validation" / "struts.png"
TESTS = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
# The same for every strut, and chosen before any was run: they are those of the built-in towers.
BOW, E, HARDENING = 1e-3, 200_000, 0.005
SLENDER = ("black-14", "wakabayashi-spm3", "wakabayashi-spc3")
_SPEED, _STEP = 1.0, 0.25  # mm/s, and the most mm in a step


class Run(NamedTuple):
    shortening: np.ndarray
    force: np.ndarray  # kN
    at_points: np.ndarray  # the force at each of the test's points
    warnings: list

    @property
    def load(self):
        """The first peak from which the force falls by 1 % while the strut goes on shortening."""
        peak = 0.0
        for moved, force in zip(np.diff(self.shortening), self.force[1:], strict=True):
            peak = max(peak, force) if moved >= 0 else 0.0
            if 0 < force < 0.99 * peak:
                return float(peak)
        return float("nan")

    @property
    def energy(self):
        return float(np.trapezoid(self.force, self.shortening)) / 1e3


def run(name, bow=BOW, refine=1):
    """Move the strut's head through the test's own shortenings."""
    test = TESTS[name]
    stops = np.array([0.0, *(shortening for shortening, _ in test["points"])])
    times = np.concatenate([[0.0], np.cumsum(np.abs(np.diff(stops)))]) / _SPEED
    held = [["ux", "uz", "ry"] if end == "fixed" else ["ux", "uz"] for end in test["ends"]]
    strut = frame(
        {"foot": (0, 0, 0), "head": (0, 0, test["length"])},
        {"foot-head": {"bow": [bow * test["length"], 0, 0]}},
        dict(zip(("foot", "head"), held, strict=True)),
        {"E": E, "fy": test["fy"], "hardening": HARDENING},
        {"shape": "tube", "diameter": test["diameter"], "thickness": test["thickness"]},
        plane="xz",
        settlements=[{"node": "head", "movement": [0, 0, -1]}],
        analysis={"history": np.c_[times, stops].tolist(), "max_time_step": _STEP / _SPEED, "refine": refine},
    )
    result = falsework.analyse(strut)
    arrays = result.arrays
    if arrays["time"][-1] < times[-1]:
        raise RuntimeError(f"{name}: the run ended early, by {result.summary['ended_by']}")
    force = arrays["supports/reaction"][:, 0, 2].astype(float) / 1e3
    return Run(arrays["load_factor"], force, np.interp(times[1:], arrays["time"], force), result.summary["warnings"])


def falling_branch(name, ours):
    """The measured and the computed force at the points in compression, once that has fallen by a fifth."""
    test = TESTS[name]
    shortening, measured = np.array(test["points"]).T
    pushed = np.diff(shortening, prepend=0.0) > 0
    fallen = pushed & (measured < 0.8 * test["load"]) & (np.arange(len(measured)) >= measured.argmax())
    return measured[fallen], ours.at_points[fallen]


def _error(ours, measured):
    return f"{100 * (ours / measured - 1):+.0f} %"


def inputs_table():
    rows = [["strut", "tested by", "tube, mm", "length, mm", "ends", "fy, N/mm²", "the record is fit for"]]
    for name, test in TESTS.items():
        tube, ends = f"{test['diameter']} × {test['thickness']}", ", ".join(test["ends"])
        rows.append([name, test["tested_by"], tube, str(test["length"]), ends, str(test["fy"]), test["fit_for"]])
    return markdown_table(rows)


def results_table(runs):
    rows = [["strut", "load, kN: test", "ours", "error", "falling branch: points", "mean error", "range"]]
    rows[0] += ["energy, kJ: test", "ours", "error"]
    for name, ours in runs.items():
        test, (measured, found) = TESTS[name], falling_branch(name, ours)
        ratios = found / measured
        rows.append(
            [name, f"{test['load']:.4g}", f"{ours.load:.1f}", _error(ours.load, test["load"]), str(len(ratios))]
        )
        rows[-1] += [_error(ratios.mean(), 1), f"{_error(ratios.min(), 1)} to {_error(ratios.max(), 1)}"]
        rows[-1] += [
            f"{test['energy']:#.3g}".rstrip("."),
            f"{ours.energy:#.3g}".rstrip("."),
            _error(ours.energy, test["energy"]),
        ]
    return markdown_table(rows)


def sensitivity_table():
    choices = {"bow L/2000": {"bow": BOW / 2}, "bow L/500": {"bow": 2 * BOW}, "`refine = 2`": {"refine": 2}}
    rows = [["error in load; in energy", *choices]]
    for name in SLENDER:
        test, runs = TESTS[name], [run(name, **choice) for choice in choices.values()]
        rows.append(
            [name, *(f"{_error(own.load, test['load'])}; {_error(own.energy, test['energy'])}" for own in runs)]
        )
    return markdown_table(rows)


def read_record(folder, name):
    """The record up to the test's last point in struts.toml."""
    record = np.loadtxt(Path(folder) / f"{name}.csv", delimiter=",", skiprows=1)
    return record[: np.flatnonzero((record == TESTS[name]["points"][-1]).all(axis=1))[0] + 1]


def figure(runs, folder):
    drawing = Figure(figsize=(13, 6.6), layout="constrained")
    *panels, last = drawing.subplots(2, 4).ravel()
    for axes, (name, ours) in zip(panels, runs.items(), strict=True):
        axes.plot(*read_record(folder, name).T, color="0.25", linewidth=0.8, label="measured")
        axes.plot(ours.shortening, ours.force, color="C1", linewidth=0.9, label="falsework, bow L/1000")
        axes.set(title=name, xlabel="shortening, mm", ylabel="compression, kN")
        axes.grid(alpha=0.3)
    last.axis("off")
    last.legend(*panels[0].get_legend_handles_labels(), loc="upper left", frameon=False)
    credit = [
        "Tests by",
        *dict.fromkeys(test["tested_by"] for test in TESTS.values()),
        "",
        "Records: RESSLab, EPFL (PDDL)",
    ]
    last.text(0.02, 0.7, "\n".join(credit), va="top", fontsize=9, linespacing=1.6)
    return drawing


def main(folder=None):
    runs = {name: run(name) for name in TESTS}
    for marker, text in (
        ("inputs", inputs_table()),
        ("results", results_table(runs)),
        ("choices", sensitivity_table()),
    ):
        rewrite(PAGE, marker, text)
    if folder:
        figure(runs, folder).savefig(FIGURE, dpi=90, metadata={"Software": None})
    print(f"Rewrote {PAGE}" + (f" and {FIGURE.name}." if folder else "; its figure needs the folder of records."))


if __name__ == "__main__":
    main(*sys.argv[1:2])
