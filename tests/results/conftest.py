import pytest

import falsework


@pytest.fixture(scope="session")
def result():
    small = {"geometry.bays_x": [1200], "geometry.bays_y": [1500], "geometry.lifts": [1000]}
    return falsework.analyse(falsework.load("A2", {"name": "Pier 3 – süd", **small}))


@pytest.fixture(scope="session")
def saved(result, tmp_path_factory):
    path = tmp_path_factory.mktemp("saved") / "tower.h5"
    result.save(path)
    return path


@pytest.fixture(scope="session")
def bar():
    """An elastic bar, 1000 mm long, pulled by 10 kN: no levels, no monitor, no failure, and awkward names."""
    frame = falsework.Frame(
        name="=1+1",
        self_weight=False,
        materials={"steel": {"E": 200_000}},
        sections={"bar": {"material": "steel", "shape": "rectangle", "width": 10, "depth": 10}},
        nodes=[{"id": "#N/A", "at": [0, 0, 0]}, {"id": "tip", "at": [0, 0, 1000]}],
        members=[{"id": '@SUM(A1), "x"', "nodes": ["#N/A", "tip"], "section": "bar"}],
        supports=[{"node": "#N/A", "fix": ["ux", "uy", "uz", "rx", "ry", "rz"]}],
        loads=[{"node": "tip", "force": [0, 0, 1000]}],
        analysis={"max_load_factor": 10},
    )
    return falsework.analyse(frame)
