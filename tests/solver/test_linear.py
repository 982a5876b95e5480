"""The linear model's answers do not depend on what it was asked before."""

import pytest

import falsework
from falsework.mesh.build import build_mesh
from falsework.solver.linear import LinearModel


@pytest.mark.parametrize("question", ["load_scale", "buckling"])
def test_a_response_is_elastic_after_other_matrices_were_factorised(question):
    mesh = build_mesh(falsework.load("A2", {"geometry.bays_x": [1500], "geometry.bays_y": [1500]}).to_frame())
    linear, amplitudes = LinearModel(mesh), mesh.actions.amplitudes(1.0, 10.0)
    before = linear.respond(amplitudes).motion
    getattr(linear, question)()
    assert linear.respond(amplitudes).motion == pytest.approx(before, abs=1e-7 * abs(before).max())
