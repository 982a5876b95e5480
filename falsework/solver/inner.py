"""Actions inside the elements: loads along beams, and temperature."""

import numpy as np

from falsework.kernels import span
from falsework.kernels.layout import Floats
from falsework.mesh.build import Mesh
from falsework.solver.structure import Structure


def acts_inside(mesh: Mesh) -> bool:
    return any(inner.span.any() or inner.stretch.any() for inner in mesh.actions.inner.values())


def apply_inner(structure: Structure, amplitudes: Floats) -> None:
    """Put them on the trial state. A beam's axes are taken where the step began, which keeps the tangent exact."""
    mesh, old, new = structure.mesh, structure.committed, structure.trial
    span.set_spans(
        mesh.beams.records, mesh.actions.inside(amplitudes, "span"), old.displacement, old.rotation, new.beams
    )
    if mesh.frame.temperatures:
        new.beams["stretch"], new.bars["stretch"] = np.split(
            mesh.actions.inside(amplitudes, "stretch"), [len(new.beams)]
        )


def inner_work(structure: Structure) -> float:
    """Their work from the committed to the trial state."""
    old, new = structure.committed, structure.trial
    work = span.inner_work(structure.mesh.beams.records, structure.mesh.sections, old.beams, new.beams)
    if structure.mesh.frame.temperatures:
        work -= float((old.bars["force"] + new.bars["force"]) @ (new.bars["stretch"] - old.bars["stretch"])) / 2
    return work


def imposed_movement(structure: Structure) -> float:
    """The size of the trial state's settlement or free extension."""
    moved, new = float(np.abs(structure.ground).max(initial=0.0)), structure.trial
    if structure.mesh.frame.temperatures:
        moved += float(np.abs(new.beams["stretch"]).sum() + np.abs(new.bars["stretch"]).sum())
    return moved
