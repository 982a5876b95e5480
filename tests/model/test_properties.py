"""Any input gives a valid model or an InputError; any valid model is written, read back and analysed."""

import copy
import json
import tomllib
from contextlib import suppress
from pathlib import Path

from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from falsework import InputError, analyse, buckling, load, to_toml
from falsework.expand.overview import overview
from falsework.reading.files import from_data, from_toml, to_data
from falsework.reading.plausibility import implausible_values

FRAME = Path(__file__).parents[1] / "samples" / "v1" / "frame.toml"
SMALL = {"geometry.bays_x": [1500], "geometry.bays_y": [1500], "geometry.lifts": [1000], "legs.X1Y1.top_jack": 300}
MODELS = (load("A2", SMALL), load(FRAME))


def seeded(examples):
    return settings(
        max_examples=examples, derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
    )


def paths(node, path=()):
    if isinstance(node, dict | list) and len(path) < 1 + 9 * (path[:1] != ("provenance",)):
        for key in node if isinstance(node, dict) else range(len(node)):
            yield (*path, key)
            yield from paths(node[key], (*path, key))


PLACES = st.sampled_from([(model, path) for model in MODELS for path in paths(to_data(model))])
WORDS = st.sampled_from(
    ["rigid", "free", "none", "rod", "2 m", "1/3", "X1Y1", "top", "curve", "points", "file", "bend"]
)
SCALARS = st.one_of(st.floats(), st.floats(0, 3000), st.integers(-2, 20), st.booleans(), WORDS, st.text(max_size=6))
VALUES = st.recursive(SCALARS, lambda inner: st.lists(inner, max_size=3) | st.dictionaries(WORDS, inner, max_size=2))


def use(model):
    assert from_toml(to_toml(model)) == model
    implausible_values(model)
    with suppress(InputError):
        json.dumps(overview(model, model.to_frame()), allow_nan=False)


@seeded(250)
@given(PLACES, VALUES, st.sampled_from(["set", "set below", "replace", "delete"]), WORDS)
def test_a_changed_value(place, value, change, word):
    model, path = place
    try:
        if change.startswith("set"):
            changed = load(model, {".".join(map(str, (*path, word) if change == "set below" else path)): value})
        else:
            data = table = copy.deepcopy(to_data(model))
            for key in path[:-1]:
                table = table[key]
            table.pop(path[-1]) if change == "delete" else table.__setitem__(path[-1], value)
            changed = from_data(data, "model")
    except InputError:
        return
    use(changed)


@seeded(200)
@given(
    st.sampled_from([FRAME.read_bytes(), to_toml(MODELS[0]).encode()]), st.floats(0, 1), st.integers(0, 9), st.binary()
)
def test_changed_bytes(tmp_path, raw, share, length, new):
    at = int(share * len(raw))
    (tmp_path / "model.toml").write_bytes(raw[:at] + new + raw[at + length :])
    try:
        model = load(tmp_path / "model.toml")
    except InputError:
        return
    use(model)


def test_a_tower_expanded_to_a_frame_is_read_back():
    frame = load("A2").to_frame()
    assert from_toml(to_toml(frame)) == frame
    assert tomllib.loads(to_toml(frame))["format_version"] == 1


SPANS = st.lists(st.integers(100, 4000), min_size=1, max_size=2)
SPRINGS = st.sampled_from(["rigid", "free", 1e3, 1e12, {"points": [[0.01, 1e6], [0.02, 0]], "looseness": 0.02}])
TOWERS = st.fixed_dictionaries(
    {"geometry.bays_x": SPANS, "geometry.bays_y": st.just([1200]), "geometry.lifts": SPANS},
    optional={
        "geometry.top_jack": st.integers(10, 3000),
        "geometry.bracing": st.sampled_from(["none", "perimeter", []]),
        "geometry.omit_legs": st.sampled_from([["X1Y1"], ["X1Y1", "X2Y2"], ["X2Y1", "X2Y2"]]),
        "legs.X1Y2.base_jack": st.integers(10, 3000),
        "deck.restraint": st.just("held"),
        "deck.thickness": st.just(0),
        "imperfections.lean": st.floats(-0.1, 0.1),
        "loads.max_pressure": st.sampled_from([0, 0.001, 1]),
        "loads.self_weight": st.just(False),
        "baseplate.eccentricity": st.just(0),
        **{f"joints.{joint}.bend": SPRINGS for joint in ("cuplok", "spigot", "forkhead")},
    },
)
FRAMES = st.fixed_dictionaries(
    {},
    optional={
        "nodes.top.at": st.sampled_from([[0, 0, 1], [2000, 0, 0], [0, 0, -2000], [1e5, 1e5, 1e5]]),
        "members.pole.type": st.just("bar"),
        "members.pole.divisions": st.integers(1, 3),
        "members.pole.level": st.just(0),
        "supports.0.springs.bend": SPRINGS,
        "loads": st.sampled_from([[], [{"node": "foot", "force": [0, 0, -1]}], [{"node": "top", "moment": [0, 0, 1]}]]),
        "materials.steel.density": st.just(0),
        "self_weight": st.just(True),
        "plane": st.just("xz"),
    },
)


@seeded(30)
@given(st.tuples(st.just("A2"), TOWERS) | st.tuples(st.just(FRAME), FRAMES))
def test_a_valid_small_model_is_checked_and_run(case):
    source, overrides = case
    model = load(source, overrides | {"analysis.max_steps": 60})
    use(model)
    with suppress(InputError):  # a mechanism, or a structure that cannot bear its own weight
        assert buckling(model).load_factor > 0
    with suppress(InputError):
        summary = json.loads(json.dumps(analyse(model).summary, allow_nan=False))
        assert summary["status"] == "collapsed" or summary["I_R"] is None
