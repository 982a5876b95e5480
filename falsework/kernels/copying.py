"""Committing and reverting what only yielded beams have. Most never yield."""

from falsework.kernels.compile import kernel
from falsework.kernels.layout import STATIONS, Floats, Records


@kernel
def copy_yielded(
    beams: Records,
    sections: Records,
    committed: Records,
    trial: Records,
    source: Floats,
    target: Floats,
    source_guides: Floats,
    target_guides: Floats,
) -> None:
    """Copy the guide and plastic strains of each beam that has any in either state, before the states are copied."""
    for index in range(len(beams)):
        if committed[index].plastic != 0 or trial[index].plastic != 0:
            for term in range(source_guides.shape[1]):
                target_guides[index, term] = source_guides[index, term]
            first = beams[index].first_strain
            for fibre in range(first, first + STATIONS * sections[beams[index].section].fibre_count):
                target[fibre] = source[fibre]
