"""Sudden events: the loss of members, and impact."""

import numpy as np

from falsework.kernels.layout import Floats
from falsework.model.frame import Event
from falsework.model.units import TONNES_PER_KG
from falsework.solver.breakage import Break, remove_members
from falsework.solver.structure import Structure


def apply_event(structure: Structure, event: Event, velocity: Floats) -> list[Break]:
    """Change the structure, its loads and `velocity` as the event says; return the members that it takes."""
    mesh = structure.mesh
    for source, heirs in event.shed.items():
        node, targets = mesh.node_index[source], [mesh.node_index[heir] for heir in heirs]
        for values in (structure.patterns.transpose(1, 0, 2), structure.carried_mass, structure.struck_mass):
            share = values[node] / len(targets)
            values[node] = 0.0
            np.add.at(values, targets, share)
    if event.impact:
        # The two masses move on together. What the collision itself dissipates is no damage to the structure.
        node, mass = mesh.node_index[event.impact.node], event.impact.mass * TONNES_PER_KG
        own = structure.mass[node, 0]
        velocity[node, :3] = (own * velocity[node, :3] + mass * np.array(event.impact.velocity)) / (own + mass)
        structure.carried_mass[node] += mass
        structure.struck_mass[node] += mass
    structure.refresh()
    index = {member.id: part for part, member in enumerate(mesh.frame.members)}
    removed = [index[name] for name in event.remove]
    return [Break(part, "removed") for part in removed] + remove_members(structure, removed)
