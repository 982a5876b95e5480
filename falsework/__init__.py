"""Collapse analysis, robustness and fragility of falsework towers.

>>> import falsework
>>> result = falsework.analyse(falsework.load("A2", {"geometry.top_jack": 450}))
>>> result.summary["status"]
'collapsed'
"""

import sys
from importlib import import_module
from typing import Any

from falsework.errors import InputError, MechanismError, SolverError
from falsework.moved import MovedModules
from falsework.version import __version__

# First, or `tables.cells` would be found in `reading` and loaded a second time.
sys.meta_path.insert(0, MovedModules())

# Names are imported when first used, so that `falsework --help` loads no numerical library.
_HOMES = {
    "analysis": ("analyse", "buckling", "warm_up"),
    "model.actions": (
        *("Pressure", "Pour", "Wind", "SideLoad", "BaseSettlement", "LegImpact"),
        *("Loss", "Missing", "Weakened", "Bent", "Zone", "Stage", "Heap"),
    ),
    "reading.files": ("load", "to_toml", "from_toml"),
    "model.frame": (
        *("Frame", "Node", "Member", "Support", "Springs", "Load", "MemberLoad", "Settlement"),
        *("Event", "Impact", "Monitor"),
    ),
    "model.bracing": ("JackBrace", "PlanBrace"),
    "model.holds": ("Tie", "Anchor", "Kentledge"),
    "model.design": ("Design",),
    "model.joints": ("Joint", "Law", "AxialLaw", "Contact", "Baseplate"),
    "model.random": ("Random", "RandomInput"),
    "model.sections": ("Material", "Section"),
    "model.settings": ("Analysis", "CollapseRules"),
    "model.tower": ("Tower", "Geometry", "Brace", "Leg", "Deck", "Imperfections", "Loads"),
    "solver.path": ("StaticPath",),
    "solver.static": ("trace",),
    "reliability.frame_paths": ("failure_paths",),
    "reliability.redundancy": ("redundancy",),
    "report.document": ("write_report",),
    "figures.drawing": ("draw_model",),
    "results.export": ("export",),
    "results.result": ("Result", "read"),
    "running.executor": ("Executor",),
    "running.folder": ("Study", "read_study"),
    "studies.assess": ("assess",),
    "studies.assessment": ("Assessment", "read_assessment"),
    "studies.hazards": ("hazards",),
    "studies.montecarlo": ("montecarlo",),
    "studies.risk": ("risk", "net_value"),
    "studies.robustness": ("robustness",),
    "studies.sweep": ("sweep",),
    "reading.curves": ("read_curve",),
    "results.histories": ("indices_from_table",),
    "reading.law_fit": ("fit_law",),
    "reading.survey": ("read_survey",),
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names}

__all__ = ["InputError", "MechanismError", "SolverError", "__version__"]
__all__ += list(_HOME_OF)


def __getattr__(name: str) -> Any:
    if name not in _HOME_OF:
        raise AttributeError(f"module 'falsework' has no attribute '{name}'")
    return getattr(import_module(f"falsework.{_HOME_OF[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
