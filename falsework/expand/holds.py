"""Ties and anchors as bars to fixed points, and kentledge as mass."""

from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

from falsework.expand.loads import Places, plan_vector
from falsework.expand.parts import Tables
from falsework.model.frame import Member, Node, Support
from falsework.model.grid import anchor_name, base_name, level_of, node_name
from falsework.model.holds import Fixing
from falsework.model.joints import AxialLaw, Joint
from falsework.model.sections import Material, Section
from falsework.model.tower import Tower

_ANCHOR_DEPTH = 300.0  # mm: so long that a foot's slip in plan hardly tilts it
_RIGID = 1e3  # times its fixing's stiffness: that of the bar itself
_AREA = 500.0  # mm², nominal


class Link(NamedTuple):
    """A bar, with the node and the support at its far end."""

    member: Member
    node: Node
    support: Support


def links(tower: Tower, places: Places, tables: Tables) -> Iterator[Link]:
    """Every tie and anchor. Their sections and laws join `tables`."""
    geometry = tower.geometry
    for name, tie in tower.ties.items():
        x, y, _ = plan_vector(tie.length, tie.direction)
        table = _add_tables(f"tie-{name}", tie, tie.acts, abs(tie.length) + abs(tie.drop), tables)
        for leg in geometry.legs_named(tie.legs):
            yield _link(f"{table}-{leg}", table, node_name(leg, tie.level), (x, y, -tie.drop), tie.level, places)
    for name, anchor in tower.anchors.items():
        table = _add_tables(f"anchor-{name}", anchor, "tension", _ANCHOR_DEPTH, tables)
        for leg in geometry.legs_named(anchor.legs):
            reach = (0.0, 0.0, -_ANCHOR_DEPTH)
            yield _link(anchor_name(name, leg), table, base_name(leg), reach, level_of(geometry, 0), places)


def _add_tables(name: str, fixing: Fixing, acts: str, length: float, tables: Tables) -> str:
    stiffness = fixing.stiffness * _RIGID / (_RIGID - 1)
    law: dict[str, Any] = {"stiffness": stiffness, "strength": fixing.strength, "looseness": fixing.looseness}
    if fixing.slip:
        law["capacity"] = fixing.strength / stiffness + fixing.slip
    slack = law | {"looseness": 10 * length}
    senses = {"both": law, "tension": law | {"negative": slack}, "compression": slack | {"negative": law}}
    tables["joints"][name] = Joint(axial=AxialLaw.model_validate(senses[acts]))
    tables["materials"][name] = Material(E=_RIGID * fixing.stiffness * length / _AREA, density=0.0)
    tables["sections"][name] = Section(material=name, shape="general", A=_AREA, Iy=1e5, Iz=1e5, J=2e5)
    return name


def _link(name: str, table: str, start: str, reach: tuple[float, ...], level: int, places: Places) -> Link:
    x, y, z = (at + step for at, step in zip(places[start], reach, strict=True))
    far = Node(id=f"{name}-end", at=(x, y, z))
    member = Member(
        id=name, nodes=(start, far.id), section=table, role="brace", level=level, type="bar", ends=("rigid", table)
    )
    return Link(member, far, Support(id=f"{name}-fixing", node=far.id, fix=("ux", "uy", "uz")))


def ballast(tower: Tower) -> dict[str, float]:
    """The kentledge at each node, in kg."""
    masses: Counter[str] = Counter()
    for row in tower.kentledge.values():
        legs = tower.geometry.legs_named(row.legs)
        masses.update({node_name(leg, row.level or level_of(tower.geometry, 0)): row.mass / len(legs) for leg in legs})
    return dict(masses)
