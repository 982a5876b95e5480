"""Problems that can be solved by hand."""

import numpy as np

import falsework
from validation.benchmarks.case import Case, Check
from validation.benchmarks.frames import CLAMPED, PINNED, frame, general


def dynamic_snap_through() -> list[Check]:
    """A step load snaps a shallow truss once its work reaches the crest of the energy: at 4 / (3√3) of the limit."""
    span, rise, rigidity, mass = 1000.0, 10.0, 2e7, 100.0  # a half span; kg at the apex
    static_limit = 2 * rigidity * (rise / span) ** 3 / 27**0.5
    period = 2 * np.pi * np.sqrt(mass / 1000 * span**3 / (2 * rigidity * rise**2))

    def snaps(share: float) -> bool:
        model = frame(
            {"left": (-span, 0, 0), "apex": (0, 0, rise), "right": (span, 0, 0)},
            {"left-apex": {"type": "bar"}, "apex-right": {"type": "bar"}},
            {"left": PINNED, "right": PINNED},
            {"E": rigidity / 100},
            general(100, 1),
            plane="xz",
            loads=[{"node": "apex", "force": [0, 0, -static_limit]}],
            monitor={"node": "apex", "dof": "uz"},
            analysis={
                "damping": 0,
                "history": [(0, 0), (period / 1e4, share), (3 * period, share)],
                "max_time_step": period / 50,
            },
        )
        nodes = [node.model_dump() | {"mass": mass * (node.id == "apex")} for node in model.nodes]
        return falsework.analyse(falsework.load(model, {"nodes": nodes})).arrays["monitor"].min() < -rise

    low, high = 0.5, 1.0
    for _ in range(10):
        middle = (low + high) / 2
        low, high = (low, middle) if snaps(middle) else (middle, high)
    return [Check("step load over static limit", 4 / 27**0.5, (low + high) / 2, 0.01)]


def end_springs() -> list[Check]:
    length, rigidity, load = 2000.0, 2e10, 0.01
    checks = []
    for ratio in (0.5, 20):  # k L / EI
        model = frame(
            {"a": (0, 0, 0), "b": (length, 0, 0)},
            {"a-b": {"ends": ["spring", "spring"]}},
            {"a": CLAMPED, "b": CLAMPED[1:]},
            {"E": 2e5},
            general(400, rigidity / 2e5),
            joints={"spring": {"bend_y": ratio * rigidity / length}},
            member_loads=[{"member": "a-b", "force": [0, 0, -load]}],
        )
        moment = falsework.trace(model, steps=1).end_forces("a-b")[-1, 0, 4]
        checks.append(Check(f"end moment, kL/EI = {ratio}", load * length**2 / 12 / (1 + 2 / ratio), moment, 0.001))
    return checks


def sway_mechanism() -> list[Check]:
    height, fy, diameter, bore = 1000.0, 235.0, 100.0, 90.0
    plastic_moment = fy * (diameter**3 - bore**3) / 6
    model = frame(
        {"a": (0, 0, 0), "b": (0, 0, height), "c": (3000, 0, height), "d": (3000, 0, 0)},
        {"a-b": {"role": "column"}, "b-c": {"section": "girder"}, "d-c": {"role": "column"}},
        {"a": CLAMPED, "d": CLAMPED},
        {"E": 2e5, "fy": fy},
        {"shape": "tube", "diameter": diameter, "thickness": (diameter - bore) / 2},
        materials={"elastic": {"E": 2e5}},
        sections={"girder": {"material": "elastic", **general(1e4, 1e8)}},
        plane="xz",
        loads=[{"node": "b", "force": [1, 0, 0]}],
    )
    path = falsework.trace(model, method="arc-length", max_displacement=0.03 * height)
    turn = path.displacement("b")[:, 0] / height
    formed = np.searchsorted(turn, 0.02)
    dissipated = path.energies["plastic"][-1] - path.energies["plastic"][formed]
    return [
        Check("H h / M_p", 4, path.load_factor[-1] * height / plastic_moment, 0.02),
        Check("dissipation / (M_p θ)", 4, dissipated / (plastic_moment * (turn[-1] - turn[formed])), 0.02),
    ]


def loose_baseplate() -> list[Check]:
    """1° of play, and (1 − 25 × 0.0314) / 30 rad of rocking. N acts at the foot, which keeps it first order."""
    plate = {"stiffness": 1e12, "eccentricity": 31.4, "rocking_stiffness": 30e6, "looseness": np.radians(1)}
    checks = []
    for degrees in (0, 30, 225):
        cosine, sine = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
        model = frame(
            {"foot": (0, 0, 0), "tip": (0, 0, 1000)},
            {"foot-tip": {}},
            {"foot": {"fix": ["ux", "uy", "rz"], "baseplate": plate}},
            {"E": 2e5},
            general(1e5, 1e9),
            loads=[
                {"node": "foot", "force": [0, 0, -25e3], "constant": True},
                {"node": "tip", "moment": [-1e6 * sine, 1e6 * cosine, 0]},
            ],
        )
        tip = falsework.trace(model, steps=4).displacement("tip")[-1]
        checks.append(Check(f"tip, moment at {degrees}° in plan", 24.62, tip[0] * cosine + tip[1] * sine, 0.005))
    return checks


CASES = [
    Case("Dynamic snap-through", "closed form", "2 bars; 50 steps a period", dynamic_snap_through),
    Case("End springs", "closed form", "default", end_springs),
    Case("Sway mechanism", "closed form", "default", sway_mechanism),
    Case("Loose baseplate", "hand calculation", "default", loose_baseplate),
]
