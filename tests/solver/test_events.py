"""Lost members, impact and settlement, against closed forms."""

import numpy as np
import pytest

import falsework
from validation.benchmarks.frames import CLAMPED, PINNED, frame, general

STIFFNESS, MASS = 2e4, 200.0  # of each hanger, N/mm; kg


def hanging_mass(**more):
    """A mass between a bar above it and a bar below."""
    model = frame(
        {"above": (0, 0, 1000), "mass": (0, 0, 0), "below": (0, 0, -1000)},
        {"above-mass": {"type": "bar"}, "mass-below": {"type": "bar"}},
        {"above": PINNED, "below": PINNED, "mass": ["ux", "uy"]},
        {"E": 2e5},
        general(100, 1),
        monitor={"node": "mass", "dof": "uz"},
        **more,
    )
    nodes = [node.model_dump() | {"mass": MASS * (node.id == "mass")} for node in model.nodes]
    return falsework.load(model, {"nodes": nodes})


@pytest.mark.parametrize("damping", [0, 2, 100])
def test_a_sudden_loss_doubles_the_change_in_deflection(damping):
    result = falsework.analyse(
        hanging_mass(
            loads=[{"node": "mass", "force": [0, 0, -4e4]}],
            events=[{"at": 1, "remove": ["mass-below"]}],
            analysis={"max_load_factor": 1, "damping": damping},
        )
    )
    drop, ratio = -result.arrays["monitor"], damping / (2 * np.sqrt(STIFFNESS / (MASS / 1000)))
    assert result.summary["status"] == "survived" and result.summary["energy_residual"] < 0.01
    assert drop[-1] == pytest.approx(2, rel=1e-3)  # from 1 mm
    assert drop.max() - 1 == pytest.approx(1 + np.exp(-np.pi * ratio / np.sqrt(1 - ratio**2)), rel=0.01)
    assert result.arrays["energy/fracture"][-1] == pytest.approx(STIFFNESS / 2, rel=1e-3)


@pytest.mark.parametrize("striker", [20, 2000])
def test_impact_keeps_momentum_and_then_energy(striker):
    impact = {"node": "mass", "mass": striker, "velocity": [0, 0, -3000]}
    result = falsework.analyse(hanging_mass(events=[{"impact": impact}], analysis={"damping": 0}))
    together = (MASS + 0.785 + striker) / 1000  # with half of each bar, in tonnes
    speed = striker / 1000 * 3000 / together
    assert result.summary["status"] == "survived" and result.summary["energy_residual"] < 0.01
    assert -result.arrays["monitor"].min() == pytest.approx(speed * np.sqrt(together / (2 * STIFFNESS)), rel=0.01)
    assert result.arrays["energy/external_work"].max() == pytest.approx(together * speed**2 / 2, rel=1e-3)


@pytest.mark.parametrize("constant", [False, True])
def test_a_settling_clamp_bends_its_beam(constant):
    model = frame(
        {"a": (0, 0, 0), "b": (2000, 0, 0)},
        {"a-b": {}},
        {"a": CLAMPED[1:], "b": CLAMPED},
        {"E": 2e5},
        general(400, 1e5),
        settlements=[{"node": "b", "movement": [0, 0, -5], "constant": constant}],
        analysis={"max_load_factor": 1},
    )
    shear = 12 * 2e10 * 5 / 2000**3
    expected = pytest.approx(shear * np.array([[1, -1000], [-1, -1000]]), rel=1e-3)
    result, path = falsework.analyse(model), falsework.trace(model, method="load" if constant else "arc-length", to=1)
    assert result.summary["status"] == "survived"
    assert result.arrays["supports/reaction"][-1][:, [2, 4]] == expected
    assert path.reactions[-1][:, [2, 4]] == expected
    for work in (result.arrays["energy/external_work"], path.energies["external_work"]):
        assert work[-1] == pytest.approx(shear * 5 / 2, rel=1e-3)


def propped(**more):
    """A cantilever with a prop under its tip, and an arm that nothing else holds."""
    return frame(
        {
            "root": (0, 0, 0),
            "tip": (1000, 0, 0),
            "foot": (1000, 0, -500),
            "elbow": (1000, 300, 0),
            "hand": (900, 300, 0),
        },
        {"root-tip": {}, "foot-tip": {}, "tip-elbow": {}, "elbow-hand": {}},
        {"root": CLAMPED, "foot": PINNED},
        {"E": 2e5},
        general(400, 1e5),
        loads=[{"node": "tip", "force": [0, 0, -100]}],
        analysis={"max_load_factor": 2},
        **more,
    )


def test_a_removal_keeps_ids_and_shapes_and_leaves_no_singular_node():
    whole = falsework.analyse(propped())
    result = falsework.analyse(propped(events=[{"at": 1, "remove": ["foot-tip", "tip-elbow"]}]))
    assert result.summary["status"] == "survived" and result.summary["energy_residual"] < 0.01
    assert [(row["id"], row["cause"]) for row in result.summary["failures"]] == [
        ("foot-tip", "removed"),
        ("tip-elbow", "removed"),
        ("elbow-hand", "detached"),
    ]
    for name in ("parts/id", "mesh/node_id", "mesh/elements"):
        assert (result.arrays[name] == whole.arrays[name]).all()
    assert all(result.arrays[name].shape[1:] == array.shape[1:] for name, array in whole.arrays.items())
    assert result.displacement("tip")[2] == pytest.approx(-200 * 1000**3 / (3 * 2e10), rel=1e-3)
    assert result.arrays["supports/reaction"][-1, :, 2] == pytest.approx([200, 0], abs=0.1)


def test_a_load_that_loses_all_its_members_has_not_survived():
    summary = falsework.analyse(propped(events=[{"at": 1, "remove": ["foot-tip", "root-tip"]}])).summary
    assert summary["status"] in ("collapsed", "peak")
    assert summary["peak_load_factor"] == 1
