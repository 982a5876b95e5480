"""Committing and reverting the fibres, most of which never yield."""

from falsework.kernels.compile import kernel
from falsework.kernels.layout import STATIONS, Floats, Records


@kernel
def copy_yielded_fibres(
    beams: Records, sections: Records, committed: Records, trial: Records, source: Floats, target: Floats
) -> None:
    """Copy the plastic strains of each station that has any in either state. Call it before the states are copied."""
    for index in range(len(beams)):
        for station in range(STATIONS):
            if committed[index].plastic_strain[station] != 0 or trial[index].plastic_strain[station] != 0:
                count = sections[beams[index].section].fibre_count
                first = beams[index].first_strain + station * count
                for fibre in range(first, first + count):
                    target[fibre] = source[fibre]
