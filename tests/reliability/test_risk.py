"""Trees and indices against sums done by hand."""

import math

import pytest

from falsework.errors import InputError
from falsework.reliability import indices
from falsework.reliability.parallel_system import ParallelSystem, assess_parallel
from falsework.reliability.risk import Action, Event, Risk, assess, combine, damage_event
from falsework.reliability.struts import IMPERFECTION_FACTORS, buckling_reduction, buckling_resistance


def impact_tree():
    one = damage_event("one leg", 0.3, direct=1, indirect=100, p_failure=0.1)
    two = damage_event("two legs", 0.1, direct=2, indirect=100, p_failure=0.5)
    return [Event("impact", 0.01, then=[one, two, Event("no damage", 0.6)]), Event("no impact", 0.99)]


def test_direct_and_indirect_risk():
    risk = assess(impact_tree())
    assert (risk.direct, risk.indirect, risk.p_collapse) == pytest.approx((0.005, 0.08, 0.0008))
    assert risk.i_rob == pytest.approx(5 / 85)
    assert indices.i_v(risk.direct, [1] * 4) == pytest.approx(0.00125)


def test_conditional_risks_recombine_to_the_whole():
    one, two = (assess(impact_tree(), ["impact", state]) for state in ("one leg", "two legs"))
    assert (one.i_rob, two.i_rob) == pytest.approx((1 / 11, 2 / 52))
    assert combine([(0.003, one), (0.001, two)]).i_rob == pytest.approx(5 / 85)
    assert assess(impact_tree(), ["impact"]).direct == pytest.approx(0.5)


@pytest.mark.parametrize(("cost", "choice", "later"), [(5, "repair", 0.8 * 0.01 + 0.2 * 0.2), (20, "leave", 0.2)])
def test_detected_damage_is_repaired_when_that_pays(cost, choice, later):
    later_exposure = {"p_later_failure": 0.2, "p_detection": 0.8, "p_failure_if_repaired": 0.01}
    state = damage_event("loss", 1, direct=1, indirect=100, p_failure=0.1, repair_cost=cost, **later_exposure)
    risk = assess([state])
    assert risk.choices == {("loss", "survival", "detected"): choice}
    assert risk.indirect == pytest.approx(100 * (0.1 + 0.9 * later))
    assert risk.action_cost == pytest.approx(0.9 * 0.8 * cost * (choice == "repair"))


def test_the_design_of_least_cost_plus_risk_wins():
    designs = [Action("barrier", 0.1), Action("as drawn", then=impact_tree())]
    assert assess(designs).choices[()] == "as drawn"
    assert assess(designs).total == pytest.approx(0.085)
    assert assess(designs, ["barrier"]).total == pytest.approx(0.1)


def test_reliability_based_indices():
    assert indices.rho_prob(1e-4, 1e-2) == pytest.approx(99)
    assert indices.beta_r(4, 3) == 4
    assert indices.beta_r(4, 4) == math.inf
    assert indices.rif(200, 150) == 0.75
    assert indices.reliability_index(0.025) == pytest.approx(1.959964)
    assert indices.reliability_index(indices.failure_probability(9)) == pytest.approx(9)
    assert indices.rho_redundancy([0.5, 0.5], [0, math.inf]) == pytest.approx(0.75)
    assert indices.rho_redundancy([3, 3], modes=6) == pytest.approx(1)


@pytest.mark.parametrize("curve", IMPERFECTION_FACTORS)
@pytest.mark.parametrize("slenderness", [0.3, 1.0, 2.5])
def test_buckling_curves_solve_the_ayrton_perry_equation(curve, slenderness):
    chi, bow = buckling_reduction(slenderness, curve), IMPERFECTION_FACTORS[curve] * (slenderness - 0.2)
    assert (1 - chi) * (1 - chi * slenderness**2) == pytest.approx(bow * chi)
    assert chi < min(1, slenderness**-2)


def test_buckling_resistance_runs_from_squash_to_euler():
    tube = {"area": 450, "inertia": 1.1e5, "fy": 355, "E": 210e3}
    assert buckling_resistance(length=100, gamma=1.1, **tube) == pytest.approx(450 * 355 / 1.1)
    assert buckling_resistance(length=1e6, **tube) == pytest.approx(math.pi**2 * 210e3 * 1.1e5 / 1e12, rel=1e-3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Event("fire", 1.2), "'fire' is a probability"),
        (lambda: Event("fire", math.nan), "between 0 and 1"),
        (lambda: Event("fire", 1, direct=-1), "direct cost"),
        (lambda: Event("fire", 1, then=[Event("a", 0.5), Event("b", 0.4)]), "after 'fire' sum to 0.9"),
        (lambda: assess([Event("a", 0.5)]), "at the root sum to 0.5"),
        (lambda: assess([Event("a", 0.5), Event("a", 0.5)]), "share a name"),
        (lambda: assess([Event("a", 1), Action("b")]), "mix events and actions"),
        (lambda: assess(impact_tree(), ["flood"]), "no branch 'flood'"),
        (lambda: assess([Event("a", 1)]).i_rob, "undefined"),
        (lambda: combine([(0.7, Risk()), (0.7, Risk())]), "must not exceed 1"),
        (lambda: indices.rho_prob(0, 0.1), "p_intact"),
        (lambda: indices.i_r1(0.1, 0.2), "cannot exceed"),
        (lambda: indices.i_r2(0.2, 0.1, 0.5), "cost_ratio"),
        (lambda: indices.rho_redundancy([0.5, 1.5]), "shares"),
        (lambda: buckling_reduction(1, "e"), "curve"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_charging_the_initial_damage_alone_makes_bakers_two_systems_change_places():
    def found(cov, **options):
        return assess_parallel(ParallelSystem(5, cov, direct_cost="initial", **options), samples=1024)

    tied, loose = found(0.3), found(0.3, redistribution=False)
    assert tied.i_rob == pytest.approx(tied.p_damage / (tied.p_damage + 100 * tied.p_failure))
    assert tied.i_rob > loose.i_rob == pytest.approx(1 / 21) and found(0.5).i_rob < 1 / 21
    assert found(0.3, lost=2).risk.direct == 2


def test_each_index_is_its_formula():
    assert indices.i_r1(0.5, 0.4) == pytest.approx(0.2)
    assert indices.i_r2(0.5, 0.4, 10) == pytest.approx(1 / 9)
    assert indices.lambda_eta(0.2, 0.9) == pytest.approx(4.5)
    assert indices.lambda_w(4.0, 10.0) == pytest.approx(2.5)
    assert indices.independent_paths_probability([1, 2, 2], 0.1) == pytest.approx(0.12)
    assert indices.truss_indeterminacy(reactions=4, bars=10, nodes=6, dimensions=2) == 2
    assert indices.rho_redundancy([0.25, 0.75], [0.0, math.inf]) == pytest.approx(0.875)
