"""A run's memory is freed as it ends. A study of large towers would otherwise hold several at once."""

import gc

import falsework
from falsework.solver.structure import Structure


def test_no_structure_waits_for_the_collector():
    def structures():
        return sum(type(item) is Structure for item in gc.get_objects())

    falsework.warm_up()
    gc.collect()
    gc.disable()
    try:
        before = structures()
        falsework.analyse(falsework.load("A2", {"geometry.bays_x": [1800], "geometry.bays_y": [1200]}))
        assert structures() == before
    finally:
        gc.enable()
