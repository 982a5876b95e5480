"""Towers with a deck against OpenSeesPy, at the peak and in collapse: `python -m validation.peer_comparison`.

It rewrites the page from the peer's stored answers. With `--peer` it first runs OpenSeesPy again, for some minutes.
"""

import json
import sys
from importlib.metadata import version
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import falsework
from falsework.results.histories import indices_from_table
from validation.pages import ROOT, markdown_table, rewrite

PAGE, FIGURE = "docs/peer.md", ROOT / "results" / "validation" / "peer.png"
FOLDER = ROOT / "validation" / "peer_towers"
TOWERS, COLLAPSES = ("braced", "unbraced", "beams"), ("braced", "unbraced")
PEAK, ENERGY, INDEX = 0.02, 0.10, 0.15  # the tolerances
SMALL = 0.01  # of D_uc: an energy below this in both solvers is shown, but not judged
QUANTITIES = {"spent": "damage", "internal": "internal, standing parts", "kinetic_above": "kinetic, from above"}
QUANTITIES["capacity"] = "capacity left"
_PUSH_STEPS = {"braced": 0.05, "unbraced": 0.2, "beams": 0.1}  # mm; the sharper the peak, the shorter


def tower(name):
    return falsework.load(FOLDER / f"{name}.toml")


def stored(name):
    return json.loads((FOLDER / f"{name}.json").read_text(encoding="utf-8"))


def run_peer(name):
    from validation.opensees_collapse import collapse
    from validation.opensees_domain import FINE
    from validation.opensees_peer import push

    frame = tower(name).to_frame()
    pushed = push(frame, _PUSH_STEPS[name], FINE)
    if not pushed["passed_peak"]:
        raise RuntimeError(f"{name}: the peer stalled before its peak")
    answers = {"openseespy": version("openseespy"), "peak": round(pushed["peak"], 4), "equations": pushed["equations"]}
    if name in COLLAPSES:
        rows, failures = collapse(frame, pushed["peak"])
        table = _thinned(pd.DataFrame(rows))
        table.to_csv(FOLDER / f"{name}.csv", index=False, float_format="%.6g", lineterminator="\n")
        answers |= {"steps": len(rows), "failures": failures}
    (FOLDER / f"{name}.json").write_text(json.dumps(answers, indent=1) + "\n", encoding="utf-8")


def _thinned(table):
    """Every fourth step, those on each side of a failure, and the last ones."""
    fails = table["failed_count"].diff().fillna(0) > 0
    keep = (table.index % 4 == 0) | fails | fails.shift(-1, fill_value=True) | (table.index >= len(table) - 20)
    return table[keep].assign(time=table["time"].map("{:.9f}".format))


class Run(NamedTuple):
    summary: dict
    time: np.ndarray
    levels: dict  # each quantity, by step and level

    def at_collapse(self, quantity):
        return np.array([np.interp(self.summary["t_uc"], self.time, column) for column in self.levels[quantity].T])


def their_run(name):
    """The peer's table, through what `falsework indices` calls."""
    table, summary = pd.read_csv(FOLDER / f"{name}.csv"), indices_from_table(FOLDER / f"{name}.csv")
    levels = {key: table.filter(regex=rf"^{key}_\d+$").to_numpy() for key in QUANTITIES}
    residual = (table["external_work"] - table["accounted_for"]).iloc[-1] / table["external_work"].iloc[-1]
    return Run(
        summary | {"failures": stored(name)["failures"], "unaccounted": residual}, table["time"].to_numpy(), levels
    )


def our_run(name, refine=1):
    result = falsework.analyse(falsework.load(tower(name), {"analysis.refine": refine}))
    arrays = result.arrays
    levels = {key: arrays[f"levels/{key}"] for key in QUANTITIES if key != "spent"}
    return Run(result.summary, arrays["time"], levels | {"spent": arrays["levels/plastic"] + arrays["levels/released"]})


def energy_rows(ours, theirs):
    """Quantity, level, the peer's value, ours, and whether it is large enough to judge."""
    for key in QUANTITIES:
        for level, pair in enumerate(zip(theirs.at_collapse(key), ours.at_collapse(key), strict=True), start=1):
            yield key, level, *pair, max(pair) >= SMALL * theirs.summary["D_uc"]


def failed_columns(run):
    """In order, up to the unavoidable collapse."""
    rows = [row for row in run.summary["failures"] if row["time"] <= run.summary["t_uc"] + 1e-6]
    return [row["id"] for row in rows if row["id"].startswith("column") and "@" not in row["id"]]


def _error(ours, theirs, tolerance):
    error = ours / theirs - 1
    return f"{100 * error:+.1f} %" if abs(error) <= tolerance else f"**{100 * error:+.1f} %, a miss**"


def peak_table():
    rows = [["tower", "OpenSeesPy, kN/m²", "ours", "error"]]
    for name in TOWERS:
        theirs, ours = stored(name)["peak"], falsework.analyse(tower(name), "peak").summary["peak_load_factor"]
        rows.append([f"`{name}`", f"{theirs:.2f}", f"{ours:.2f}", _error(ours, theirs, PEAK)])
    return markdown_table(rows)


def index_table(runs):
    rows = [["tower", "quantity", "OpenSeesPy", "ours", "error", "with `refine = 2`"]]
    for name, (theirs, *ours) in runs.items():
        for key, label, unit in (("I_R", "I_R", 1), ("D_uc", "D_uc, kJ", 1e6), ("D_c", "D_c, kJ", 1e6)):
            expected, values = theirs.summary[key], [run.summary[key] for run in ours]
            errors = [_error(value, expected, INDEX if key == "I_R" else ENERGY) for value in values]
            rows.append(
                [f"`{name}`" * (key == "I_R"), label, f"{expected / unit:#.4g}", f"{values[0] / unit:#.4g}", *errors]
            )
        levels = [str(run.summary["collapse_level"]) for run in (theirs, *ours)]
        rows.append(["", "level that falls first", *levels[:2], "", levels[2]])
        lost = [set(failed_columns(run)) for run in (theirs, *ours)]
        same = ["the same ones" if own == lost[0] else f"{len(own ^ lost[0])} differ" for own in lost[1:]]
        rows.append(["", "columns failed by then", str(len(lost[0])), str(len(lost[1])), *same])
    return markdown_table(rows)


def energy_table(name, theirs, ours, finer):
    rows = [[f"`{name}`, J", "level", "OpenSeesPy", "ours", "error", "with `refine = 2`"]]
    both = zip(energy_rows(ours, theirs), energy_rows(finer, theirs), strict=True)
    for (key, level, expected, found, judged), (*_, refined, _) in both:
        errors = [_error(value, expected, ENERGY) if judged else "small" for value in (found, refined)]
        rows.append(
            [QUANTITIES[key] * (level == 1), str(level), f"{expected / 1e3:.0f}", f"{found / 1e3:.0f}", *errors]
        )
    return markdown_table(rows)


def figure(runs):
    drawing = Figure(figsize=(11, 3.2 * len(runs)), layout="constrained")
    for axes_row, (name, (theirs, ours, _)) in zip(drawing.subplots(len(runs), 3), runs.items(), strict=True):
        first = min(row["time"] for row in theirs.summary["failures"])
        span = 2.5e3 * (theirs.summary["t_uc"] - first)
        for axes, key in zip(axes_row, QUANTITIES, strict=False):
            for run, style in ((theirs, "--"), (ours, "-")):
                before = 1e3 * (run.time - run.summary["t_uc"])
                shown = slice(max(np.searchsorted(before, -span) - 1, 0), None)
                for level, values in enumerate(run.levels[key].T):
                    label = f"level {level + 1}" if run is ours else "OpenSeesPy" if level == 0 else None
                    axes.plot(before[shown], values[shown] / 1e6, style, color=f"C{level}", linewidth=1.2, label=label)
            axes.set(xlim=(-span, 0), ylim=(0, None), title=f"{name}: {QUANTITIES[key]}", ylabel="kJ")
            axes.set_xlabel("time before the unavoidable collapse, ms")
            axes.grid(alpha=0.3)
    drawing.axes[0].legend(frameon=False)
    return drawing


def main(with_peer=False):
    for name in TOWERS if with_peer else ():
        run_peer(name)
    runs = {name: (their_run(name), our_run(name), our_run(name, refine=2)) for name in COLLAPSES}
    energies = "\n\n".join(energy_table(name, *three) for name, three in runs.items())
    for marker, text in (("peaks", peak_table()), ("indices", index_table(runs)), ("energies", energies)):
        rewrite(PAGE, marker, text)
    figure(runs).savefig(FIGURE, dpi=90, metadata={"Software": None})
    print(f"Rewrote {PAGE}.")


if __name__ == "__main__":
    main("--peer" in sys.argv[1:])
