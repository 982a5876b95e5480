"""Module paths of earlier releases, which still import the modules that took their place."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "tables": "reading",
    "model.files": "reading.files",
    "model.text": "reading.text",
    "model.measured": "reading.measured",
    "model.plausibility": "reading.plausibility",
    "model.schema": "reading.schema",
    "model.limits": "reading.limits",
    "tables.cells": "reading.cells",
    "tables.columns": "reading.columns",
    "tables.curves": "reading.curves",
    "tables.law_fit": "reading.law_fit",
    "tables.survey": "reading.survey",
    "tables.histories": "results.histories",
    "model.expand": "expand.tower",
    "model.expand_loads": "expand.loads",
    "model.expand_damage": "expand.damage",
    "model.parts": "expand.parts",
    "model.overview": "expand.overview",
    "model.realise": "reliability.realise",
    "collapse.parts": "mesh.parts",
    "reliability.banded": "solver.banded",
    "reliability.elastic": "solver.whole_frame",
    "reliability.buckling": "reliability.struts",
    "studies.executor": "running.executor",
    "studies.pool": "running.pool",
    "studies.cluster": "running.cluster",
    "studies.worker": "running.worker",
    "studies.folder": "running.folder",
    "report.axes": "figures.axes",
    "report.baker": "figures.baker",
    "report.curves": "figures.curves",
    "report.drawing": "figures.drawing",
    "report.failure_tree": "figures.failure_tree",
    "report.histories": "figures.histories",
    "report.paper_figures": "figures.paper_figures",
    "report.study_figures": "figures.study_figures",
    "report.study_hazards": "figures.study_hazards",
    "report.study_samples": "figures.study_samples",
    "report.study_style": "figures.study_style",
    "report.study_sweep": "figures.study_sweep",
    "report.views": "figures.views",
    "report.figures": "figures.result",
}


class MovedModules:
    """The import system's finder and loader for the old paths."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        package, _, old = name.partition(".")
        return ModuleSpec(name, self) if package == "falsework" and old in MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(f"falsework.{MOVED[module.__name__.partition('.')[2]]}")
