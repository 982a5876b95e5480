from functools import cache

import pytest

import falsework
from falsework.report.document import write_report
from falsework.studies.hazards import hazards
from falsework.studies.montecarlo import montecarlo
from falsework.studies.sweep import sweep

SMALL = {"geometry.bays_x": [1200], "geometry.bays_y": [1500], "geometry.lifts": [1000]}
MARKUP = '</script><img src="x.png"> $\\frac$ 橋'


def tower(changes=None, until="collapse"):
    return falsework.analyse(falsework.load("A2", SMALL | (changes or {})), until)


def cantilever(**settings):
    """An elastic post with a force across its tip: no levels, no monitor, and markup for names."""
    frame = falsework.Frame(
        name=MARKUP,
        plane="xz",
        self_weight=False,
        materials={"steel": {"E": 200_000}},
        sections={"post": {"material": "steel", "shape": "rectangle", "width": 20, "depth": 20}},
        nodes=[{"id": "foot", "at": [0, 0, 0]}, {"id": "tip", "at": [0, 0, 1000]}],
        members=[{"id": MARKUP, "nodes": ["foot", "tip"], "section": "post"}],
        supports=[{"node": "foot", "fix": ["ux", "uy", "uz", "rx", "ry", "rz"]}],
        loads=[{"node": "tip", "force": [-1, 0, 0]}],
        provenance={"materials.steel.E": {"source": "measured", "note": MARKUP}},
        **settings,
    )
    return falsework.analyse(frame)


RUNS = {
    "collapsed": tower,
    "survived": lambda: tower({"loads.max_pressure": 0.02}),
    "peak": lambda: tower(until="peak"),
    "solver_failed": lambda: tower({"analysis.max_steps": 8}),
    "limit": lambda: tower({"collapse.damage_limit": 1e5}),
    "frame": lambda: cantilever(analysis={"max_load_factor": 40}),
    "monitored": lambda: cantilever(analysis={"max_load_factor": 40}, monitor={"node": "tip", "dof": "ux"}),
    "rising": lambda: cantilever(analysis={"max_displacement": 100}),
}


@pytest.fixture(scope="session")
def run():
    return cache(lambda name: RUNS[name]())


@pytest.fixture(scope="session")
def report(run, tmp_path_factory):
    """The path of the report on the named runs."""

    @cache
    def written(*names):
        path = tmp_path_factory.mktemp("report") / "report.html"
        write_report([run(name) for name in names], path)
        return path

    return written


@pytest.fixture(scope="session")
def study_report(tmp_path_factory):
    """A small study of the named kind, and the path of its report."""
    studies = {
        "sweep": lambda *where: sweep(*where, vary={"analysis.max_steps": [3, 2000]}, workers=1),
        "hazards": lambda *where: hazards(*where, lose=["braces"], workers=1),
        "montecarlo": lambda *where: montecarlo(*where, n=4, workers=1),
    }

    @cache
    def written(kind):
        folder = tmp_path_factory.mktemp(kind)
        study = studies[kind](falsework.load("A2", SMALL), folder / "study")
        write_report(study.path, folder / "report.html")
        return study, folder / "report.html"

    return written


@pytest.fixture(scope="session")
def assessment_report(tmp_path_factory):
    design = {"pressure": 0.01, "combinations": {MARKUP: {"self_weight": 1.35, "pressure": 1.5, "push": 1.5}}}
    changes = {"name": MARKUP, "design": design, "actions.push": {"type": "side", "force": 300}}
    assessment = falsework.assess(falsework.load("A2", SMALL | changes), workers=1)
    path = tmp_path_factory.mktemp("assessment") / "report.html"
    write_report(assessment, path)
    return assessment, path
