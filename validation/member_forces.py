"""The member forces of an irregular tower at its design load, beside those of OpenSeesPy.

`python -m validation.member_forces` runs OpenSeesPy, stores its answers, and prints the comparison.
"""

import json
from collections import defaultdict
from pathlib import Path

import numpy as np

import falsework

TOWER = Path(__file__).parent / "peer_towers" / "irregular.toml"
STORED = TOWER.with_suffix(".forces.json")
PEER_ELEMENTS = {"standard": 12, "jack": 8, "ledger": 4}


def _sizes(forces):
    """N, then the resultant shear and moment, from N, Vy, Vz, T, My and Mz."""
    N, Vy, Vz, _, My, Mz = np.asarray(forces).T
    return np.column_stack([N, np.hypot(Vy, Vz), np.hypot(My, Mz)])


def peer_forces(frame, load_factor):
    """By member, end × (N, V, M). The peer lumps each element's weight at its nodes, so half of it is put back."""
    import openseespy.opensees as ops

    from validation.opensees_domain import FINE, GRAVITY
    from validation.opensees_peer import raise_load, refuse_sliding, start

    domain, _ = start(frame, FINE._replace(elements=PEER_ELEMENTS))
    raise_load(load_factor, 10)
    refuse_sliding(domain)
    elements, found = defaultdict(list), {}
    for piece in (piece for piece in domain.pieces if piece.kind in ("beam", "bar")):
        elements[piece.part].append(piece.tag)
    for member in (member for member in frame.members if member.role != "deck"):
        first, last = elements[member.id][0], elements[member.id][-1]
        if member.type == "bar":
            ends = np.outer([1, 1], [ops.eleResponse(first, "axialForce")[0], 0, 0, 0, 0, 0])
        else:
            ends = np.array([ops.eleResponse(first, "localForce")[:6], ops.eleResponse(last, "localForce")[6:]])
            ends[0] *= -1
            section, length = frame.sections[member.section], domain.length(domain.chains[member.id][:2])
            half = section.properties[0] * frame.materials[section.material].density * 1e-12 * GRAVITY * length / 2
            ends[:, 0 if member.role == "column" else 2] += [-half, half]
        found[member.id] = _sizes(ends).round(1).tolist()
    return found


def _on_the_peers_mesh(tower):
    frame = tower.to_frame()
    members = [
        row.model_copy(update={"divisions": PEER_ELEMENTS.get(row.section, row.divisions)}) for row in frame.members
    ]
    analysis = frame.analysis.model_copy(update={"max_load_factor": tower.design_load_factor})
    return frame.model_copy(update={"members": tuple(members), "analysis": analysis})


def compare(same_mesh):
    """By kind of member, for N, V and M: the largest value, and the largest difference as a share of it.

    Both programs measure V across the end element's chord, so in a bent leg it takes a share of N that hangs on the
    element's length.
    """
    tower = falsework.load(TOWER)
    forces, rows = falsework.analyse(_on_the_peers_mesh(tower) if same_mesh else tower, "peak").forces("design"), {}
    peer = json.loads(STORED.read_text(encoding="utf-8"))
    for kind in ("column", "beam", "brace"):
        ids = forces.members.index[forces.members["type"] == kind]
        own, theirs = _sizes(forces.ends.loc[ids]), np.vstack([peer[name] for name in ids])
        for index, name in enumerate("N" if kind == "brace" else "NVM"):
            largest = np.abs(theirs[:, index]).max()
            rows[kind, name] = largest, np.abs(own - theirs)[:, index].max() / largest
    return rows


if __name__ == "__main__":
    tower = falsework.load(TOWER)
    answers = peer_forces(tower.to_frame(), tower.design_load_factor)
    lines = ",\n".join(f"{json.dumps(name)}: {json.dumps(ends)}" for name, ends in answers.items())
    STORED.write_text(f"{{\n{lines}\n}}\n", encoding="utf-8")
    usual, same = compare(same_mesh=False), compare(same_mesh=True)
    for (kind, name), (largest, share) in usual.items():
        print(f"{kind:7} {name}  largest {largest:10.4g}  default mesh {share:.2%}  same {same[kind, name][1]:.2%}")
