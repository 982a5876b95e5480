"""What expanding a tower drops or assumes, in words for its user."""

from collections.abc import Iterator

from falsework.expand.braces import unlisted_sizes
from falsework.expand.deck import USUAL_THICKNESS
from falsework.expand.deck_grid import deck_grid
from falsework.expand.pour import Placing
from falsework.model.actions import Loss, Pour, Pressure, Zone
from falsework.model.frame import Frame
from falsework.model.tower import Tower


def expansion_notes(model: Tower | Frame) -> list[str]:
    return list(_notes(model)) if isinstance(model, Tower) else []


def _notes(tower: Tower) -> Iterator[str]:
    if not tower.deck.thickness and tower.deck.primaries is None:
        yield (
            f"deck.thickness is 0, so the deck weighs nothing but bends as a plate of {USUAL_THICKNESS:g} mm; "
            "give its real thickness, with density = 0 if it should be weightless"
        )
    yield from unlisted_sizes(tower)
    spigots = tower.geometry.spigots
    has_spigots = len(tower.geometry.lifts) > 1 if spigots == "alternate" else spigots not in ("none", ())
    if tower.anchors and has_spigots and tower.joints["spigot"].axial == "rigid":
        yield (
            "anchors pull through the spigots, which are taken as unable to open; bolt them on site, "
            "and give the bolts' law as joints.spigot.axial"
        )
    for name, action in tower.actions.items():
        if isinstance(action, Pour):
            yield from _pour_notes(tower, name, action)
        if isinstance(action, Loss) and not action.shed:
            yield f"actions.{name}.shed is ignored: the deck bridges a lost leg by its own stiffness; remove the key"
        if isinstance(action, Pressure) and (action.x or action.y) and (dropped := _off_the_deck(tower, action)) > 1e-6:
            yield (
                f"actions.{name}: {100 * dropped:.3g} % of this patch lies where there is no deck, and is NOT applied; "
                "widen deck.overhang, or end the patch at the deck's edge"
            )


def _pour_notes(tower: Tower, name: str, pour: Pour) -> Iterator[str]:
    for number, zone in enumerate(pour.zones):
        if (dropped := _off_the_deck(tower, zone)) > 1e-6:
            yield (
                f"actions.{name}.zones.{number}: {100 * dropped:.3g} % of it lies where there is no deck, and is NOT "
                "applied; widen deck.overhang, or end the zone at the deck's edge"
            )
    if pour.stages and (left := Placing(tower, pour, name).share_left_out()) > 1e-6:
        yield (
            f"actions.{name}.stages: they leave out {100 * left:.3g} % of the concrete, which is NOT applied; "
            "add a last stage with no x, y or up_to"
        )


def _off_the_deck(tower: Tower, action: Pressure | Zone) -> float:
    kept = 1.0
    for lines, span in zip(deck_grid(tower), (action.x, action.y), strict=True):
        if span and span[0] != span[1]:
            low, high = lines.clip(span)
            kept *= (high - low) / abs(span[1] - span[0])
    return 1 - kept
