"""The energies of one step, by part and by level. Level 0 is the deck, and an array's first column is level 1."""

from falsework.kernels.compile import helper, kernel
from falsework.kernels.layout import Floats, Integers, Record, Records
from falsework.kernels.vectors import dot, vector_at

# The rows of the sums.
BY_PART = ("elastic", "plastic", "released", "kinetic", "axial_force")
BY_LEVEL = ("elastic", "plastic", "released", "kinetic", "internal", "kinetic_above", "weight_above")
ELASTIC, PLASTIC, RELEASED, KINETIC, AXIAL_FORCE = range(len(BY_PART))
INTERNAL, KINETIC_ABOVE, WEIGHT_ABOVE = range(KINETIC + 1, len(BY_LEVEL))
NONE = -1  # in place of a beam's index


@helper
def _clear(sums: Floats) -> None:
    for row in range(sums.shape[0]):
        for column in range(sums.shape[1]):
            sums[row, column] = 0.0


@helper
def _add_element(state: Record, axial_force: float, part: int, parts: Floats) -> float:
    parts[ELASTIC, part] += state.elastic
    parts[PLASTIC, part] += state.plastic
    parts[AXIAL_FORCE, part] += axial_force
    return state.first_yield


@kernel
def sum_energies(
    # by element: the beams, then the bars, then the supports
    beams: Records,
    bars: Records,
    supports: Records,
    part_of_element: Integers,
    euler_load: Floats,
    # by element end
    end_node: Integers,
    end_part: Integers,
    end_mass: Floats,
    # by node
    velocity: Floats,
    load: Floats,
    carried_mass: Floats,
    load_mass: Floats,
    struck_mass: Floats,
    mass_level: Integers,
    node_level: Integers,
    # by part
    part_level: Integers,
    element_count: Integers,
    standing: Floats,
    fracture: Floats,
    spent: Floats,
    damage: Floats,
    # written
    parts: Floats,
    levels: Floats,
) -> tuple[float, float, float, int, tuple[float, float, float]]:
    """Fill `parts` and `levels`, and raise each part's `damage`. `spent` is energy that is no longer a demand.

    Returns the whole damage, the released share of it, the largest share of the first yield, the first beam that is
    past its Euler load, and the sum of the loads.
    """
    level_count = levels.shape[1]
    _clear(parts)
    _clear(levels)

    first_yield, past_euler = 0.0, NONE
    for index in range(len(beams)):
        N = beams[index].q[0]
        first_yield = max(first_yield, _add_element(beams[index], N, part_of_element[index], parts))
        if past_euler == NONE and -euler_load[index] > N:
            past_euler = index
    for index in range(len(bars)):
        part = part_of_element[len(beams) + index]
        first_yield = max(first_yield, _add_element(bars[index], bars[index].force, part, parts))
    for index in range(len(supports)):
        part = part_of_element[len(beams) + len(bars) + index]
        first_yield = max(first_yield, _add_element(supports[index], 0.0, part, parts))
    for end in range(len(end_node)):
        moving, turning = vector_at(velocity, end_node[end], 0), vector_at(velocity, end_node[end], 3)
        twice = end_mass[end, 0] * dot(moving, moving) + end_mass[end, 1] * dot(turning, turning)
        parts[KINETIC, end_part[end]] += twice / 2

    whole_damage = released = 0.0
    for part in range(len(damage)):
        elastic, plastic, level = parts[ELASTIC, part], parts[PLASTIC, part], part_level[part]
        # Damage is a part's plastic work and what left it or, once it has failed, all its work.
        # The running maximum never falls, and counts nothing twice.
        damage[part] = max(damage[part], plastic + fracture[part] + (0.0 if standing[part] else elastic))
        parts[RELEASED, part] = damage[part] - plastic
        parts[AXIAL_FORCE, part] /= element_count[part]
        whole_damage += damage[part]
        released += parts[RELEASED, part]
        if level > 0:
            for row in range(KINETIC + 1):
                levels[row, level - 1] += parts[row, part]
            levels[INTERNAL, level - 1] += standing[part] * (elastic + plastic + (fracture[part] - spent[part]))
        if 0 <= level < level_count:
            levels[KINETIC_ABOVE, level] += parts[KINETIC, part]

    load_x = load_y = load_z = 0.0
    for node in range(len(load)):
        load_x, load_y, load_z = load_x + load[node, 0], load_y + load[node, 1], load_z + load[node, 2]
        if level_count:
            levels[WEIGHT_ABOVE, max(node_level[node] - 1, 0)] -= load[node, 2]
        mass = carried_mass[node] + load_mass[node]
        if mass:
            moving, level = vector_at(velocity, node, 0), mass_level[node]
            squared, downwards = dot(moving, moving), min(moving[2], 0.0)
            if level > 0:
                levels[KINETIC, level - 1] += mass * squared / 2
            if level < level_count:
                # A striker bears on the levels below only by its downward motion. The rest must bend what it struck.
                aside = struck_mass[node] * (squared - downwards * downwards)
                levels[KINETIC_ABOVE, level] += (mass * squared - aside) / 2

    kinetic = weight = 0.0
    for level in range(level_count):
        kinetic += levels[KINETIC_ABOVE, level]
        weight += levels[WEIGHT_ABOVE, level]
        levels[KINETIC_ABOVE, level], levels[WEIGHT_ABOVE, level] = kinetic, max(weight, 0.0)
    return whole_damage, released, first_yield, past_euler, (load_x, load_y, load_z)
