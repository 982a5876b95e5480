"""The redundancy matrix, and the indices of Spyridis and Strauss (2020) for a tower or frame."""

import math
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from falsework.errors import InputError
from falsework.kernels.layout import Floats, Integers
from falsework.model.tower import Tower
from falsework.reading.files import Model, Source
from falsework.reading.files import load as load_model
from falsework.reliability import defaults, indices
from falsework.reliability.applied import load_factor_of, pressure_leads
from falsework.reliability.removal import Removal, Stage, stiffness_study
from falsework.solver.whole_frame import ElasticFrame

MAX_SAMPLES = 100_000
_MEMBERS_FOR_PATHS = 60  # each member starts a path of many analyses
_ROUNDING = 1e-9


class Shares(NamedTuple):
    """The diagonal blocks of the redundancy matrix R = I − S B K⁻¹ Bᵀ Sᵀ, one for each member and sprung support.

    Attributes
    ----------
    r
        The trace of each block: from 0 for a part that statics alone needs, to `modes` for one that is wholly spare.
    modes
        The part's independent forces: 1 for a bar, 3 for a beam in a plane, 6 in space, less its releases.
    determinant_ratio
        det K without the part over det K: the determinant of its block. For a bar it is `r`.
    degree
        The degree of indeterminacy, counted as forces less independent equations.
    """

    ids: list[str]
    r: Floats
    modes: Integers
    determinant_ratio: Floats
    degree: int


def _modes(elastic: ElasticFrame) -> Integers:
    parts = elastic.parts
    carried = np.abs(parts.root).sum(axis=2) > 0
    if not elastic.frame.plane:
        return carried.sum(axis=1)
    in_plane = np.arange(12) % 2 == 0  # ux, uz and ry
    return np.linalg.matrix_rank(parts.compatibility[:, :, in_plane] * carried[:, :, None], tol=_ROUNDING)


def redundancy_shares(elastic: ElasticFrame) -> Shares:
    """Every share from one factorisation. Raises `MechanismError` for a structure that can move freely."""
    root = elastic.parts.root
    factors, rows, modes = elastic.factorise(root), elastic.scaled_rows(root), _modes(elastic)
    elastic.respond(elastic.loading, root, factors=factors)
    needed = np.linalg.eigvalsh(rows @ factors.inverse_by_element() @ rows.mT)
    spare = np.where(needed > 1 - _ROUNDING, 0.0, np.minimum(1 - needed, 1.0))
    r = np.where(np.arange(6) >= 6 - modes[:, None], spare, 0.0).sum(axis=1)
    acts = modes > 0
    ids = [name for name, kept in zip(elastic.parts.ids, acts, strict=True) if kept]
    return Shares(ids, r[acts], modes[acts], spare.prod(axis=1)[acts], int(modes.sum()) - factors.rank)


def with_one_deck(shares: Shares, model: Model) -> Shares:
    """A tower's deck as one part between its seats. It has no determinant.

    The forces that balance within the deck are left out: their number depends only on how it is cut into beams.
    """
    frame = model.to_frame()
    beams = [member for member in frame.members if member.role == "deck"]
    if not (isinstance(model, Tower) and beams):
        return shares
    deck = np.isin(shares.ids, [member.id for member in beams])
    nodes = {node for member in beams for node in member.nodes}
    seats = {support.bearing.carries for support in frame.supports if support.bearing}
    # Each line of splices is a fold, along which the deck alone would be a mechanism.
    folds = len(set(model.deck.primaries.splices)) if model.deck.primaries else 0
    within = int(shares.modes[deck].sum()) - (6 * len(nodes) - 6 - folds)
    return Shares(
        [*(name for name, beam in zip(shares.ids, deck, strict=True) if not beam), "deck"],
        np.append(shares.r[~deck], shares.r[deck].sum() - within),
        np.append(shares.modes[~deck], 6 * len(seats) - 6 - folds),
        np.append(shares.determinant_ratio[~deck], np.nan),
        shares.degree - within,
    )


def redundancy(
    model: Source,
    *,
    load: float | str | None = None,
    losses: int = defaults.LOSSES,
    curve: str = defaults.CURVE,
    beta: float = defaults.MEMBER_BETA,
    p_member: float | None = None,
    samples: int = 0,
    stiffness_cov: float = defaults.STIFFNESS_COV,
    seed: int = 0,
) -> dict[str, Any]:
    """The redundancy shares and indices of a tower or frame: the dict that ``--json`` prints.

    An index that cannot be established is None, with the reason under `missing`.

    Parameters
    ----------
    load
        The pressure, or a frame's load factor, under which members are removed. By default the load at which the
        model is held, or else load factor 1.
    losses
        The most members to remove, each the most used of those left.
    curve
        The buckling curve of EN 1993-1-1.
    beta
        Every member's reliability index, for ρ_redundancy.
    p_member
        Every member's failure probability, for ρ_prob. By default 0.01, and no ρ_prob above 60 members.
    samples, stiffness_cov, seed
        Repeat the removal this many times, with this scatter in each member's stiffness.
    """

    _check(losses, beta, p_member, samples, stiffness_cov, seed)
    model = load_model(model)
    elastic = ElasticFrame(model.to_frame())
    limit = elastic.frame.analysis.max_load_factor
    load_factor = (limit or 1.0) if load is None else load_factor_of(model, load, "load")
    removal = Removal(elastic, load_factor, curve)
    missing: dict[str, str] = {}
    with threadpool_limits(1):  # the blocks are too small to share out
        shares, stages = with_one_deck(redundancy_shares(elastic), model), removal.follow(losses)
        reactions = _reaction_indices(stages, losses, missing)
        paths = _path_index(removal, stages[0], p_member, missing)
        study = stiffness_study(removal, losses, samples, stiffness_cov, seed) if samples else None
    if not shares.ids:
        raise InputError(f"{model.name}: no member can carry a force; make a joint rigid")
    if not (moves := shares.degree < shares.modes.sum()):
        missing["rho_redundancy"] = "no node can move"
    ratios = zip(shares.ids, shares.determinant_ratio.tolist(), strict=True)
    return {
        "name": model.name,
        "degree": shares.degree,
        "r": dict(zip(shares.ids, shares.r.tolist(), strict=True)),
        "modes": dict(zip(shares.ids, shares.modes.tolist(), strict=True)),
        "determinant_ratio": {name: ratio for name, ratio in ratios if not math.isnan(ratio)},
        "rho_stiffness": indices.rho_stiffness(shares.r),
        "rho_redundancy": indices.rho_redundancy(shares.r, beta, modes=shares.modes) if moves else None,
        "beta": beta,
        "load_factor": load_factor,
        "load_unit": "kN/m2" if pressure_leads(model) else None,
        "removal": [stage._asdict() | {"lost": list(stage.lost)} for stage in stages],
        "ends_in_mechanism": len(stages) <= losses and stages[-1].most_used is not None,
        **reactions,
        **paths,
        "stiffness_study": study,
        "missing": missing,
    }


def _check(losses: int, beta: float, p_member: float | None, samples: int, cov: float, seed: int) -> None:
    for field, value, valid, wanted in (
        ("losses", losses, losses >= 0, "0 or more"),
        ("beta", beta, math.isfinite(beta), "a finite number"),
        ("p_member", p_member, p_member is None or 0 < p_member < 1, "a probability between 0 and 1"),
        ("samples", samples, 0 <= samples <= MAX_SAMPLES, f"from 0 to {MAX_SAMPLES}"),
        ("stiffness_cov", cov, 0 < cov <= 0.5, "a share above 0 and up to 0.5, such as 0.1"),
        ("seed", seed, seed >= 0, "0 or more"),
    ):
        if not valid:
            raise InputError(f"{field}: should be {wanted} (got {value})")


_NOTHING_USED = "no member with a strength carries any load; give loads, and the materials fy"


def _reaction_indices(stages: list[Stage], losses: int, missing: dict[str, str]) -> dict[str, float | None]:
    first, last = stages[0], stages[-1]
    if len(stages) == 1:
        reason = f"the first loss, of {first.most_used}, leaves a mechanism" if losses else "no loss was asked for"
        missing |= dict.fromkeys(("lambda_eta", "lambda_w"), reason if first.most_used else _NOTHING_USED)
        return {"lambda_eta": None, "lambda_w": None}
    if not first.deflection:
        missing["lambda_w"] = "the intact structure does not deflect"
    return {
        "lambda_eta": indices.lambda_eta(first.utilisation, last.utilisation),
        "lambda_w": indices.lambda_w(first.deflection, last.deflection) if first.deflection else None,
    }


def _path_index(removal: Removal, intact: Stage, p_member: float | None, missing: dict[str, str]) -> dict[str, Any]:
    """Eqs. 15 to 20. The damaged structure has lost its most used member."""
    found: dict[str, Any] = {"rho_prob": None, "paths": None}
    if intact.most_used is None:
        missing["rho_prob"] = _NOTHING_USED
        return found
    if p_member is None and len(removal.members) > _MEMBERS_FOR_PATHS:
        missing["rho_prob"] = f"over {_MEMBERS_FOR_PATHS} members make it slow; give --p-member to ask for it"
        return found
    chance, lost = p_member or defaults.P_MEMBER, (intact.most_used,)
    before, after = removal.paths(), removal.paths(lost) if removal.stage(lost) else None
    p_intact = indices.independent_paths_probability(map(len, before), chance)
    p_damaged = 1.0 if after is None else indices.independent_paths_probability(map(len, after), chance)
    found["paths"] = {
        "p_member": chance,
        "p_intact": p_intact,
        "p_damaged": p_damaged,
        "intact": [list(path) for path in before],
        "damaged": [list(path) for path in after or ()],
    }
    if p_intact < 1e-300:
        missing["rho_prob"] = "no path to a mechanism has a probability above zero"
        return found
    return found | {"rho_prob": indices.rho_prob(p_intact, p_damaged)}
