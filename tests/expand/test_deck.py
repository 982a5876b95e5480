"""Splices in a deck's primaries."""

import pytest

import falsework
from falsework.figures.drawing import draw_model


def spliced(splices, along="x", **changes):
    other = "y" if along == "x" else "x"
    geometry = {f"bays_{along}": [1200, 2000, 1500], f"bays_{other}": [1300], "lifts": [1500]}
    deck = {
        "thickness": 18,
        "density": 2000,
        "primaries": {"along": along, "EI": 9e11, "splices": splices},
        "secondaries": {"EI": 4e11, "spacing": 400},
    }
    return falsework.load(
        "cuplok", {"geometry": geometry | {"top_jack": 250, "base_jack": 150}, "deck": deck} | changes
    )


@pytest.mark.parametrize("along", "xy")
@pytest.mark.parametrize(
    "splices", [[400, 800], [600, 1200], [1600, 2000, 2400], [1600, 2800, 4000], [3200, 4000], [600, 2000, 4000]]
)
def test_splices_that_let_the_primaries_fold_are_refused(splices, along):
    with pytest.raises(falsework.InputError, match="splices: the primaries would fold"):
        spliced(splices, along).to_frame()


@pytest.mark.parametrize("splices", [[600], [1200, 3200], [1600, 2800], [600, 4000], [600, 2000], [1600, 1600], [20]])
def test_splices_that_leave_every_length_carried_are_taken(splices):
    assert sum("splice" in member.ends for member in spliced(splices).to_frame().members) == 2 * len(set(splices))


@pytest.mark.parametrize(
    ("splices", "changes"),
    [([20], {"deck.overhang": 400}), ([1600, 2800], {"geometry.omit_legs": ["X1Y1", "X1Y2"]})],
)
def test_an_overhang_or_a_missing_row_of_legs_can_leave_a_length_uncarried(splices, changes):
    with pytest.raises(falsework.InputError, match="would fold"):
        spliced(splices, **changes).to_frame()


def test_the_plan_shows_the_splices():
    (plan,) = (axes for axes in draw_model(spliced([1700])).axes if axes.get_title() == "Plan")
    (marks,) = (line for line in plan.lines if line.get_label() == "splice")
    assert marks.get_xydata().ravel() == pytest.approx([1.7, 0, 1.7, 1.3])
