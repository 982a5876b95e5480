"""Loads along a beam. They add a moment M0 at its middle station, over the line between its end moments."""

from falsework.kernels.bowing import UNIFORM_POLE, amplified
from falsework.kernels.compile import helper, kernel
from falsework.kernels.layout import Floats, Record, Records
from falsework.kernels.rotations import axes_of, compose, quaternion_at
from falsework.kernels.vectors import add, cross, dot, subtract, unit, vector_at


@kernel
def set_spans(beams: Records, span: Floats, displacement: Floats, rotation: Floats, states: Records) -> None:
    """Turn each global `span` into M0 about the beam's y and z axes, as they lie at this displacement and rotation."""
    for index in range(len(beams)):
        beam, along_load = beams[index], vector_at(span, index, 0)
        moved = subtract(vector_at(displacement, beam.nodes[1], 0), vector_at(displacement, beam.nodes[0], 0))
        x = unit(add((beam.chord[0], beam.chord[1], beam.chord[2]), moved))
        initial = beam.axes[0], beam.axes[1], beam.axes[2], beam.axes[3]
        first = axes_of(compose(quaternion_at(rotation, beam.nodes[0]), initial))
        second = axes_of(compose(quaternion_at(rotation, beam.nodes[1]), initial))
        z = unit(cross(x, add(first[1], second[1])))
        states[index].span[0], states[index].span[1] = dot(along_load, z), -dot(along_load, cross(z, x))


@helper
def _curving(beam: Record, state: Record, plane: int, EI: float) -> float:
    """The curvature on which M0 works: the middle station's, and what the axial force adds to it by `bowing`."""
    L, q = beam.length, state.q
    uniform = ((q[3 + 2 * plane] - q[2 + 2 * plane]) / 2 + 2 / 3 * state.span[plane]) / EI + beam.curvature[plane]
    return state.strain[1, plane + 1] - amplified(q[0], UNIFORM_POLE * L * L / EI)[0] * L * L * uniform / (12 * EI)


@kernel
def inner_work(beams: Records, sections: Records, committed: Records, trial: Records) -> float:
    """The work in a step of the loads on each beam's deflection from its chord, and of its free extension."""
    work = 0.0
    for index in range(len(beams)):
        beam, old, new = beams[index], committed[index], trial[index]
        if not old.broken:
            section = sections[beam.section]
            for plane, EI in enumerate((section.EIy, section.EIz)):
                if old.span[plane] or new.span[plane]:
                    bent = _curving(beam, new, plane, EI) - _curving(beam, old, plane, EI)
                    work += (old.span[plane] + new.span[plane]) * bent * beam.length / 3
            work -= (old.q[0] + new.q[0]) / 2 * (new.stretch - old.stretch)
    return work
