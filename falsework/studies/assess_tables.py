"""An assessment's runs as tables: a row a run, and the worst forces in each leg, member and joint."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from falsework.model.grid import base_name, grid_lines
from falsework.model.tower import Tower
from falsework.studies.assess_runs import KEPT, Data
from falsework.studies.assess_trials import Trial

_RUN_KEYS = ("status", "ended_by", "factor", "mode", "governing", "first_yield", "overturning", "sliding")


def run_table(runs: Mapping[Trial, Data]) -> pd.DataFrame:
    """`factor` is as the run found it, before the material factor; `overturning` and `sliding` are a rigid body's."""
    rows = [
        trial._asdict() | {"jack": trial.jack and trial.jack[1]} | {key: run.get(key) for key in _RUN_KEYS}
        for trial, run in runs.items()
    ]
    return pd.DataFrame(rows, pd.RangeIndex(1, len(rows) + 1, name="run"))


def stacked(runs: Mapping[Trial, Data], name: str) -> pd.DataFrame:
    """One of the runs' tables of forces, with a row for each part in each run."""
    tables = [
        pd.DataFrame(found[name]["rows"], columns=KEPT[name], dtype=float).assign(
            id=found[name]["ids"], type=found[name]["kinds"], combination=trial.combination, direction=trial.direction
        )
        for trial, run in runs.items()
        if (found := run.get("forces"))
    ]
    columns = [*KEPT[name], "id", "type", "combination", "direction"]
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=columns)


def envelope(runs: Mapping[Trial, Data], name: str, material_factor: float) -> pd.DataFrame:
    """The largest of each force, which need not come together, and the run in which the part is most used."""
    rows = stacked(runs, name)
    if rows.empty:
        return pd.DataFrame()
    rows["utilisation"] *= material_factor
    rows["type"] = rows["type"].str.replace(r"^cuplok-\d$", "cuplok", regex=True)
    worst = rows.sort_values("utilisation", ascending=False, kind="stable").drop_duplicates("id").set_index("id")
    largest = rows[list(KEPT[name])].abs().groupby(rows["id"], sort=False).max()
    if "N" in largest:  # it keeps its sign
        largest["N"] = rows.loc[rows["N"].abs().groupby(rows["id"]).idxmax()].set_index("id")["N"]
    return pd.concat([worst["type"].reindex(largest.index), largest, worst[["combination", "direction"]]], axis=1)


def leg_table(tower: Tower, runs: Mapping[Trial, Data]) -> pd.DataFrame:
    """Each leg's place, the `max` and `min` of its vertical reaction, its largest `shear` and its bearing pressure."""
    rows, (xs, ys) = stacked(runs, "reactions"), grid_lines(tower.geometry)
    legs = {}
    for node, found in rows.groupby("id", sort=False):
        legs[node] = {
            "max": found["Fz"].max(),
            "min": found["Fz"].min() + 0.0,  # a lifted foot has -0.0
            "shear": found["shear"].max(),
            "bearing_pressure": found["bearing_pressure"].max(),
            "max_in": found["combination"][found["Fz"].idxmax()],
            "min_in": found["combination"][found["Fz"].idxmin()],
        }
    grid = tower.geometry.grid if legs else {}
    placed = {leg: {"x": xs[i], "y": ys[j], **legs[base_name(leg)]} for leg, (i, j) in grid.items()}
    return pd.DataFrame.from_dict(placed, orient="index").rename_axis("leg")


def restraints(tower: Tower, runs: Mapping[Trial, Data]) -> dict[str, Any]:
    """The largest forces on whatever holds the tower beside its feet."""
    rows = stacked(runs, "reactions")
    rows = rows[~rows["id"].isin([base_name(leg) for leg in tower.geometry.grid])]
    return {
        str(node): {"vertical": float(found["Fz"].abs().max()), "horizontal": float(found["shear"].max())}
        for node, found in rows.groupby("id", sort=False)
    }


def deflection(runs: Mapping[Trial, Data]) -> dict[str, Any] | None:
    """The deck's largest, under the factored loads."""
    rows = stacked(runs, "deck")
    if rows.empty:
        return None
    worst = rows.loc[rows["deflection"].idxmax()]
    return {"largest": float(worst["deflection"]), "at": worst["id"], "combination": worst["combination"]}
