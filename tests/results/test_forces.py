"""Forces at the design load and at the peak, against statics."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib import pyplot

import falsework
from falsework.model.sections import Material, Section
from falsework.results.resistance import section_utilisation

FIXED = ["ux", "uy", "uz", "rx", "ry", "rz"]
BAR = {"material": "steel", "shape": "rectangle", "width": 40, "depth": 60}


def cantilever(joint=None, **analysis):
    """Along +y and 1 m long, with a force at its tip and a load along it."""
    return falsework.Frame(
        self_weight=False,
        materials={"steel": {"E": 2e7, "fy": 300}},
        sections={"bar": BAR},
        joints={"root": joint or {}},
        nodes=[{"id": "wall", "at": [0, 0, 0]}, {"id": "tip", "at": [0, 1000, 0]}],
        members=[{"id": "arm", "nodes": ["wall", "tip"], "section": "bar", "ends": ["root", "rigid"]}],
        supports=[{"node": "wall", "fix": FIXED}],
        loads=[{"node": "tip", "force": [100, 500, -200], "moment": [0, 3e4, 0]}],
        member_loads=[{"member": "arm", "force": [0, 0, -0.6]}],
        analysis=analysis,
    )


@pytest.fixture(scope="module")
def tower():
    geometry = {"bays_x": [1200, 1800], "bays_y": [900], "lifts": [1000], "top_jack": 300, "base_jack": 200}
    return falsework.analyse(falsework.Tower(extends="A2", geometry=geometry, design={"pressure": "23 kN/m2"}), "peak")


def test_a_cantilevers_forces_are_those_of_statics():
    result = falsework.analyse(cantilever(max_load_factor=3, design_load_factor=2))
    design, last = result.forces("design"), result.forces("peak")
    assert (design.load_factor, last.load_factor) == (2, 3)
    # Local y is −x and local z is up.
    np.testing.assert_array_equal(result.arrays["members/axes"][0].round(12), [[0, 1, 0], [-1, 0, 0], [0, 0, 1]])
    at_wall = {"N": 500, "Vy": -100, "Vz": -800, "T": 3e4, "My": 5e5, "Mz": -1e5}
    assert design.ends.loc["arm", "wall"].to_dict() == pytest.approx({k: 2 * v for k, v in at_wall.items()}, rel=2e-3)
    assert design.ends.loc["arm", "tip"]["Vz"] == pytest.approx(-400, rel=2e-3)
    arm = last.members.loc["arm"]
    assert (arm["V"], arm["M"]) == pytest.approx((3 * math.hypot(100, 800), 3 * math.hypot(5e5, 1e5)), rel=2e-3)
    assert arm["utilisation"] == pytest.approx(3 * (5e5 / 36e3 + 1e5 / 24e3) / 300, rel=2e-3)
    assert result.reactions.loc["wall", "Fz"] == pytest.approx(2400, rel=2e-3)


def test_the_largest_moment_of_a_span_lies_between_its_ends():
    beam = falsework.load(cantilever(max_load_factor=1), {"loads": [], "members.arm.divisions": 1})
    pins = [{"node": "wall", "fix": ["ux", "uy", "uz", "ry"]}, {"node": "tip", "fix": ["ux", "uz"]}]
    forces = falsework.analyse(falsework.load(beam, {"supports": pins})).forces("design")
    assert forces.members.loc["arm", ["V", "M"]].tolist() == pytest.approx([300, 0.6e6 / 8], rel=2e-3)


def test_utilisation_is_1_on_a_rectangles_plastic_surface():
    share = np.linspace(0, 1, 7)
    N, M = share * 2400 * 300, (1 - share**2) * 36e3 * 300
    used = section_utilisation(Section(**BAR), Material(E=2e5, fy=300), -N / 2, M / 2, 0 * M)
    np.testing.assert_allclose(used, 0.5, rtol=1e-4)


def test_a_run_stops_where_a_joint_reaches_its_resistance():
    """Propped, it would carry far more once the joint is a hinge. The moment at the wall is w L² / 8."""
    joint = {"bend_y": {"stiffness": 1e15, "strength": 3e5, "capacity": 0.5}}
    frame = falsework.load(cantilever(joint), {"loads": [], "materials.steel.E": 2e5})
    propped = falsework.load(frame, {"supports": [{"node": "wall", "fix": FIXED}, {"node": "tip", "fix": ["uz"]}]})
    result = falsework.analyse(propped, "limit")
    assert result.arrays["parts/resistance_reached"][0] == pytest.approx(3e5 / (0.6e6 / 8), rel=5e-3)
    assert result.summary["final_load_factor"] == pytest.approx(4, rel=0.02)
    joints = result.forces().joints
    assert joints.loc["arm@wall", ["M", "My_resistance", "utilisation"]].tolist() == pytest.approx([3e5, 3e5, 1], 5e-3)


def test_a_towers_feet_and_heads_carry_its_design_load(tower):
    forces, deck = tower.forces("design"), (3000 + 500) * (900 + 500)  # with A2's overhang
    unloaded = tower.arrays["supports/reaction"][np.flatnonzero(tower.arrays["time"] >= 0)[0], :, 2].sum()
    assert forces.load_factor == pytest.approx(23)
    assert list(forces.reactions.index) == list(tower.model.geometry.grid)
    assert forces.reactions["Fz"].sum() - unloaded == pytest.approx(0.023 * deck, rel=1e-3)
    np.testing.assert_allclose(forces.reactions["bearing_pressure"], forces.reactions["Fz"] / 150**2)
    heads = forces.joints[forces.joints["joint"] == "forkhead"]
    assert heads["N"].sum() == pytest.approx(-(0.023 + 100 * 600e-12 * 9806.65) * deck, rel=1e-3)
    jack = forces.ends.loc["column-X2Y1-L3", "X2Y1-base"]
    assert -jack["N"] == pytest.approx(forces.reactions.loc["X2Y1", "Fz"], rel=1e-3)
    assert 0 < forces.deck["deflection"].min() < forces.deck["deflection"].max() < 2
    assert tower.forces("peak").load_factor == tower.summary["peak_load_factor"]
    assert tower.reactions.loc["X3Y2", ["Fx", "Fy", "Fz"]].tolist() == tower.summary["reactions"]["X3Y2"]


def test_a_load_that_was_not_carried_has_no_forces(tower):
    result = falsework.analyse(falsework.load(tower.model, {"design.pressure": 0.9}), "peak")
    with pytest.raises(falsework.InputError, match="did not carry"):
        result.forces("design")


def test_excel_has_them_in_kilonewtons_and_metres(tower, tmp_path):
    falsework.export(tower, tmp_path / "tower.xlsx")
    sheets = pd.read_excel(tmp_path / "tower.xlsx", sheet_name=["members", "feet"])
    members, feet = (rows[rows["at"] == "design"] for rows in sheets.values())
    forces = tower.forces("design")
    np.testing.assert_allclose(members["M (kN m)"], forces.members["M"] / 1e6)
    np.testing.assert_allclose(members["length (m)"], forces.members["length"] / 1e3)
    np.testing.assert_allclose(feet["bearing_pressure (kN/m2)"], feet["Fz (kN)"] / 0.15**2)


def test_xarray_selects_by_id(tower, tmp_path):
    tower.save(tmp_path / "tower.h5")
    leg = "column-X2Y1-L2"
    with xr.open_datatree(tmp_path / "tower.h5", engine="h5netcdf") as tree:
        assert tree["parts/axial_force"].sel(part=leg)[-1] == tower.parts.set_index("id")["axial_force"][leg]
        at_foot = tree["supports/reaction"].sel(support="X2Y1-base", dof=2)
        assert at_foot[tower.loaded_step] == tower.reactions["Fz"]["X2Y1"]
        ends = tree["forces/end_forces"].sel(state="design", member_id=leg, component="N")
        np.testing.assert_array_equal(ends, tower.forces("design").ends["N"][leg])


def test_a_released_result_has_its_reactions_and_says_that_it_has_no_forces():
    old = falsework.read(Path(__file__).parents[1] / "samples/v1/result.h5")
    assert old.reactions["Fz"].max() == pytest.approx(old.summary["peak_leg_load"])
    with pytest.raises(falsework.InputError, match="run its model again"):
        old.forces()


def test_a_result_plots_itself(tower):
    assert len(tower.plot().axes) >= 2
    assert "largest" in tower.plot("leg_loads").get_title()
    with pytest.raises(falsework.InputError, match="did you mean 'energies'"):
        tower.plot("energy")
    pyplot.close("all")


def test_a_secondary_sags_and_is_used_as_a_simple_span():
    beams = {
        "primaries": {"along": "x", "EI": 1e15},
        "secondaries": {"EI": 4.5e11, "spacing": 400, "moment_resistance": 5e6},
    }
    geometry = {"bays_x": [1200], "bays_y": [2000], "lifts": [500], "top_jack": 100, "base_jack": 100}
    loose = {"forkhead": {"bend": 1e3}}
    deck = {"thickness": 100, "density": 0, **beams}
    tower = falsework.Tower(extends="cuplok", geometry=geometry, deck=deck, joints=loose, design={"pressure": 0.01})
    forces = falsework.analyse(tower, "limit").forces("design")
    inner = forces.members[forces.members.index.str.startswith("secondary")].nlargest(1, "M").iloc[0]
    assert inner["utilisation"] == pytest.approx(inner["M"] / 5e6, rel=1e-3)
    hogging = forces.ends["My"][inner.name].mean()  # from the primaries' torsion
    assert inner["M"] + hogging == pytest.approx(4 * 2000**2 / 8, rel=2e-3)
    sag = forces.deck["deflection"][inner.name] - forces.deck["deflection"]["deck-X1Y1"]
    assert sag == pytest.approx((5 * 4 * 2000**4 / 384 - hogging * 2000**2 / 8) / 4.5e11, rel=0.03)
