"""How axial force and bending act on each other inside one element.

The element's elastic curvature has a uniform part κs (with the initial bow κ0) and an antisymmetric part κa.
They add to its complementary energy

    Ψ = −g(N, L²/10EI) L³ κs² / 24 − g(N, L²/42EI) L³ κa² / 360 + N L³ κ0² / 24,    g(N, c) = N / (1 + c N),

a Padé form of the stability functions. Plastic curvature is left out on purpose: it gathers at hinges, and
spreading it as a cubic would make a hinge buckle by itself.
"""

from falsework.kernels.compile import helper
from falsework.kernels.layout import Floats

UNIFORM_POLE, SKEW_POLE = 1 / 10, 1 / 42  # c over L² / EI
_NEAREST_TO_POLE = -0.9  # of c N; beyond it g goes on as a parabola


@helper
def amplified(N: float, c: float) -> tuple[float, float, float]:
    """g and its first two derivatives."""
    held = max(N, _NEAREST_TO_POLE / c)
    inverse, beyond = 1 / (1 + c * held), N - held
    slope, curve = inverse * inverse, -2 * c * inverse * inverse * inverse
    return held * inverse + (slope + curve * beyond / 2) * beyond, slope + curve * beyond, curve


@helper
def add_bowing(L: float, EI: float, bow: float, share: float, first: int, q: Floats, gap: Floats, f: Floats) -> float:
    """Take ∂Ψ/∂q from `gap` and add ∂²Ψ/∂q² to `f`, for the moments q[first] and q[first + 1].

    Returns the energy. `share` is 1, except while a hard iteration is eased in.
    """
    N, second, half = q[0], first + 1, 0.5 / EI
    uniform, skew = (q[second] - q[first]) * half + bow, (q[second] + q[first]) * half
    gs, gs1, gs2 = amplified(N, UNIFORM_POLE * L * L / EI)
    ga, ga1, ga2 = amplified(N, SKEW_POLE * L * L / EI)
    ws, wa = share * L * L * L / 24, share * L * L * L / 360
    us, ua = ws * uniform * uniform, wa * skew * skew
    ds, da = 2 * ws * uniform * half, 2 * wa * skew * half
    hs, ha = 2 * ws * half * half * gs, 2 * wa * half * half * ga
    shortening = gs1 * us + ga1 * ua - ws * bow * bow
    gap[0] += shortening
    gap[first] += ga * da - gs * ds
    gap[second] += ga * da + gs * ds
    f[0, 0] -= gs2 * us + ga2 * ua
    f[first, 0] -= ga1 * da - gs1 * ds
    f[second, 0] -= ga1 * da + gs1 * ds
    f[first, first] -= ha + hs
    f[second, second] -= ha + hs
    f[second, first] -= ha - hs
    work = -N * shortening - q[first] * (ga * da - gs * ds) - q[second] * (ga * da + gs * ds)
    return work + gs * us + ga * ua - N * ws * bow * bow
