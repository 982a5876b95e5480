"""The figures of a study."""

from collections.abc import Iterator
from pathlib import Path

from matplotlib.figure import Figure

from falsework.figures.study_hazards import hazard_figures
from falsework.figures.study_samples import net_value_figure, sample_figures
from falsework.figures.study_style import Drawn, save_figure
from falsework.figures.study_sweep import sweep_figures
from falsework.model.variable import Array
from falsework.running.folder import Study

_DRAWERS = {"sweep": sweep_figures, "hazards": hazard_figures, "montecarlo": sample_figures}


def _drawn(study: Study) -> Iterator[Drawn]:
    return _DRAWERS[study.kind](study)


def study_figures(study: Study) -> list[tuple[str, Figure]]:
    """Each figure of `study`, after its caption. What the runs did not establish is not drawn."""
    return [(drawn.caption, drawn.figure) for drawn in _drawn(study)]


def save_study_figures(study: Study) -> list[Path]:
    """Write the figures into the study's folder, as PNG."""
    paths = [save_figure(drawn.figure, study.path / f"{drawn.name}.png") for drawn in _drawn(study)]
    # These two depend on a load that a later call may leave out.
    for optional in {study.path / "reference-fragility.png", study.path / "fragility-distribution.png"} - set(paths):
        optional.unlink(missing_ok=True)
    return paths


def save_net_value(path: Path, values: Array, probabilities: Array, first: str, second: str) -> None:
    save_figure(net_value_figure(values, probabilities, first, second), path)
