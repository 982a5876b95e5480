"""Short steps of a large model take incomplete factors, and must get the answer that SciPy gets."""

import numpy as np
import pytest
from scipy.sparse.linalg import spsolve

import falsework
from falsework.kernels import factor
from falsework.kernels.motion import HELD
from falsework.mesh.build import build_mesh
from falsework.mesh.fill import incomplete_fill
from falsework.solver import factors, incomplete
from falsework.solver.structure import Structure

SIZES = {"geometry.bays_x": [1800, 1200, 1500], "geometry.bays_y": [1800, 900], "geometry.lifts": [1500, 1000]}


@pytest.fixture
def whole(monkeypatch):
    """Lets a small model try them, and lists the factorisations that are complete."""
    made, make, fills = [], factors.Factors.make, []

    def counted(self, blocks):
        if not any(self._fill is fill for fill in fills):
            made.append(self)
        return make(self, blocks)

    monkeypatch.setattr(factors.Factors, "make", counted)
    monkeypatch.setattr(
        incomplete, "incomplete_fill", lambda *given: fills.append(incomplete_fill(*given)) or fills[-1]
    )
    monkeypatch.setattr(incomplete, "_WORTH_TRYING", 0)
    monkeypatch.setattr(incomplete, "_MOST_PRODUCTS", 0.8)
    return made


def solved(structure, seconds, softened=0.0):
    """A correction, and the energy of its error over its own."""
    inertia = np.where(structure.free, structure.mass / seconds**2 + 1e-3, HELD)
    inertia[-1, 0] -= softened
    structure.evaluate(np.zeros_like(inertia), inertia)
    push = np.random.default_rng(0).normal(size=inertia.shape) * np.sqrt(structure.mass) * structure.free
    found, free = structure.matrix.correction(push, seconds), np.flatnonzero(structure.free)
    stiffness = structure.matrix.to_scipy()[free][:, free]
    exact = spsolve(stiffness, push.ravel()[free])
    error, work = found.motion.ravel()[free] - exact, exact @ push.ravel()[free]
    assert found.work == pytest.approx(work, rel=3e-3)
    return found, abs(error @ stiffness @ error / work)


@pytest.fixture
def tower():
    return Structure(build_mesh(falsework.load("A2", SIZES).to_frame()))


@pytest.mark.parametrize("seconds", [1e-5, 1e-4, 5e-4])
def test_the_second_step_of_a_length_takes_them(whole, tower, seconds):
    assert solved(tower, seconds)[1] < 1e-12
    assert 0 < solved(tower, seconds)[1] < 1e-5 and len(whole) == 1


def test_ever_longer_steps_are_refined_or_factorised_whole(whole, tower):
    errors = [solved(tower, seconds)[1] for seconds in np.geomspace(1e-5, 0.03, 14)]
    assert max(errors) < 1.2e-5 and max(errors) > 1e-9 and 1 < len(whole) < 10


def test_warming_up_compiles_their_kernels_for_the_types_that_they_use(whole, tower):
    falsework.warm_up()
    solved(tower, 1e-4), solved(tower, 1e-4)
    assert len(factor.weigh.signatures) == len(factor.subtract_product.signatures) == 1


def test_an_unstable_node_is_seen(whole, tower):
    assert not solved(tower, 1e-4)[0].unstable
    assert solved(tower, 1e-4, 3 * tower.matrix.diagonal()[-1, 0])[0].unstable and len(whole) == 1


def test_a_collapse_is_the_same_with_them_and_without(whole, monkeypatch):
    tower = falsework.load("A2", SIZES)
    quick, fewer = falsework.analyse(tower).summary, len(whole)
    monkeypatch.setattr(incomplete, "_LONGEST", 0.0)
    plain = falsework.analyse(tower).summary
    assert fewer < 0.7 * (len(whole) - fewer)
    assert quick["peak_load_factor"] == plain["peak_load_factor"]
    assert quick["I_R"] == pytest.approx(plain["I_R"], rel=0.02)
