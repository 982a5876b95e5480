"""What a frame's events leave of it."""

from collections import Counter

from falsework.model.frame import Frame, Member


def after_events(frame: Frame) -> Frame:
    """The frame without the members that its events remove, and with their loads passed on."""
    loads, mass = list(frame.loads), {node.id: node.mass for node in frame.nodes}
    for event in sorted(frame.events, key=lambda event: event.at):
        for source, heirs in event.shed.items():
            moved, loads = [row for row in loads if row.node == source], [row for row in loads if row.node != source]
            carried, mass[source] = mass[source], 0.0
            for heir, count in Counter(heirs).items():
                share = count / len(heirs)
                mass[heir] += share * carried
                for row in moved:
                    scaled = {key: tuple(share * part for part in getattr(row, key)) for key in ("force", "moment")}
                    loads.append(row.model_copy(update={"node": heir, **scaled}))
    lost = {name for event in frame.events for name in event.remove}
    members: tuple[Member, ...] = tuple(member for member in frame.members if member.id not in lost)
    return frame.model_copy(
        update={
            "nodes": tuple(node.model_copy(update={"mass": mass[node.id]}) for node in frame.nodes),
            "members": members,
            "loads": tuple(loads),
            "member_loads": tuple(row for row in frame.member_loads if row.member not in lost),
            "temperatures": tuple(row for row in frame.temperatures if row.member not in lost),
            "events": (),
        }
    )
