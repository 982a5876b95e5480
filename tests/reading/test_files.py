"""Model files as people save them, and as they get them wrong."""

import shutil
from pathlib import Path

import pytest

from falsework import InputError, load, to_toml
from falsework.reading.files import from_toml, to_data
from falsework.reading.limits import MAX_ELEMENTS
from falsework.reading.plausibility import implausible_values

SAMPLES = Path(__file__).parents[1] / "samples" / "v1"
FRAME = (SAMPLES / "frame.toml").read_text(encoding="utf-8")
TOWER = 'extends = "A2"\nname = "Brücke"\n[geometry]\ntop_jack = 450\nbracing = "none"\n'


@pytest.fixture
def write(tmp_path):
    def write(content, name="model.toml"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return write


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings_and_line_ends(write, encoding, line_end):
    assert load(write(TOWER.replace("\n", line_end).encode(encoding))) == load(write(TOWER))


def test_letter_case_and_units(write):
    typed = 'EXTENDS = "a2"\nName = "Brücke"\n[Geometry]\nTop_Jack = "0.45 M"\nBRACING = " None"\n'
    assert load(write(typed)) == load(write(TOWER))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (TOWER + "top_jak = 1", "geometry: unknown key 'top_jak'; did you mean 'top_jack'"),
        ('extend = "A2"', "did you mean 'extends'"),
        ('extends = "rosete"', "did you mean 'rosette'"),
        (TOWER + 'survey = "s.csv"', "survey belongs at the top"),
        (TOWER + "base_jack = nan", "geometry.base_jack: expected a finite"),
        (TOWER + "base_jack = -600", "geometry.base_jack: should be greater"),
        (TOWER + 'base_jack = "6 kN"', "'kN' is not a unit that converts to mm"),
        (TOWER + 'base_jack = "0,6 m"', "comma in a number is ambiguous"),
        (TOWER + "base_jack = 0,6", "line 6.*decimal point"),
        (TOWER + "base_jack = “0.6 m”", "straight quotes"),
        (TOWER + "Top_Jack = 300", "given twice"),
        (TOWER + "[Geometry]\nbase_jack = 300", "given twice"),
        (TOWER + "[legs.x1y1]\ntop_jack = 300\n[legs.X1Y1]\ntop_jack = 200", "given twice"),
        (TOWER + "[sections.jack]\ndiameter = 1e-200", "diameter: should be greater than 0"),
        (TOWER + "[sections.brace]\ndiameter = 1e25", "sections.brace: thickness is next to nothing"),
        ("format_version = 2\nnew_key = 1\n" + TOWER, "2 is newer.*upgrade"),
        ("format_version = true\n" + TOWER, "whole number"),
        ('extends = "model.toml"', "extend each other"),
        ("# nothing", "empty"),
        (b"\x89HDF\r\n\x1a\n\0\0", "not a text file"),
        (TOWER.replace("Brücke", "Опора").encode("cp1251"), "line 2.*UTF-8"),
        (FRAME.replace('"frame"', '"fram"'), "did you mean 'frame'"),
        (FRAME.replace('id = "top"', 'id = "foot"'), "'foot' appears twice"),
        (FRAME.replace('[4, 0, "2 m"]', "[0, 0, 0]"), "members.pole: its length is zero"),
    ],
)
def test_a_fault_is_named_with_its_file(write, content, message):
    with pytest.raises(InputError, match=rf"model\.toml.*{message}"):
        load(write(content))


def test_a_long_chain_of_files_is_refused(write):
    write(TOWER, "0.toml")
    for step in range(1, 40):  # each names the last twice, so reading them all would never end
        top = write(f'extends = ["{step - 1}.toml", "{step - 1}.toml"]', f"{step}.toml")
    with pytest.raises(InputError, match="over the limit"):
        load(top)


def test_sizes_that_multiply_beyond_the_limit_are_refused():
    frame = to_data(load(SAMPLES / "frame.toml"))
    members = [frame["members"][0] | {"id": f"m{index}", "divisions": 256} for index in range(130)]
    large = load(SAMPLES / "frame.toml", {"members": members})
    with pytest.raises(InputError, match=f"532480 elements is over the limit of {MAX_ELEMENTS}"):
        load(large, {"analysis.refine": 16})
    built_in_code = large.model_copy(update={"analysis": large.analysis.model_copy(update={"refine": 16})})
    with pytest.raises(InputError, match="over the limit"):
        load(built_in_code)
    hall = load("A2", {"geometry.bays_x": [1500] * 60, "geometry.bays_y": [1500] * 30, "geometry.lifts": [1500] * 12})
    with pytest.raises(InputError, match="over the limit"):
        load(hall, {"analysis.refine": 4})


def test_measured_files_are_resolved_into_the_model(tmp_path):
    for name in ("tower.toml", "survey.csv", "joint-test.csv"):
        shutil.copy(SAMPLES / name, tmp_path)
    tower = load(tmp_path / "tower.toml")
    shutil.rmtree(tmp_path)
    assert (tower.legs["X1Y2"].base_jack, tower.legs["X1Y2"].lean_x) == (515.5, 0.00325)
    assert tower.legs["X2Y1"].lean_y is None
    assert tower.provenance["legs.X1Y2.lean_x"].source == "measured"
    assert "legs.X2Y2.eccentricity_x" not in tower.provenance
    assert tower.joints["cuplok"].bend_y.stiffness is None
    sources = {entry.source for key, entry in tower.provenance.items() if key.startswith("joints.cuplok.bend_y")}
    assert sources == {"measured"}
    assert from_toml(to_toml(tower)) == tower


def test_a_survey_is_found_from_the_file_that_names_it_and_yields_to_typed_values(write):
    write("leg,top_jack,base_jack\nX1Y1,410,210\nX2Y1,420,220", "site/s.csv")
    write("extends = 'A2'\nsurvey = '.\\s.csv'\nlegs.x1y1.top_jack = 300", "site/base.toml")
    tower = load(write('extends = "site/base.toml"'))
    assert (tower.legs["X1Y1"].top_jack, tower.legs["X1Y1"].base_jack) == (300, 210)
    assert "legs.X1Y1.top_jack" not in tower.provenance

    again = load(tower, {"survey": write("leg,base_jack\nX3Y1,230", "later.csv")})
    values = {leg: own.model_dump(exclude_none=True) for leg, own in again.legs.items()}
    assert values == {"X1Y1": {"top_jack": 300}, "X3Y1": {"base_jack": 230}}
    assert [key for key in again.provenance if key.startswith("legs")] == ["legs.X3Y1.base_jack"]

    with pytest.raises(InputError, match=r"survey far\.csv: the tower has no leg X9Y1"):
        load("A2", {"survey": write("leg,base_jack\nX9Y1,230", "far.csv")})
    with pytest.raises(InputError, match=r"survey: there is no file.*'later\.csv'"):
        load(write('extends = "A2"\nsurvey = "latter.csv"'))


def test_a_curve_replaces_the_whole_inherited_law(write, monkeypatch):
    monkeypatch.chdir(write("rotation,moment (kNm)\n0,0\n0.02,1\n0.1,1.5", "c.csv").parent)
    law = load("A2", {"joints.cuplok.bend_y.curve": "c.csv"}).joints["cuplok"].bend_y
    assert (law.points, law.looseness) == (((0.02, 1e6), (0.1, 1.5e6)), 0)
    loose = load("A2", {"joints.cuplok.bend_y": {"curve": "c.csv", "looseness": 0.01}})
    assert loose.joints["cuplok"].bend_y.looseness == 0.01
    assert "joints.cuplok.bend_y.looseness" not in loose.provenance
    frame = load(SAMPLES / "frame.toml", {"supports.0.springs.bend.curve": "c.csv"})
    assert frame.supports[0].springs.bend == law
    write("slip (mm),load (kN)\n2,10", "a.csv")
    assert load("A2", {"joints.hook.axial.curve": "a.csv"}).joints["hook"].axial.points == ((2, 1e4),)


def test_one_part_takes_a_curve_and_nothing_that_a_file_cannot_hold(write):
    curve = write("rotation,moment (kNm)\n0.02,1\n0.1,1.5", "c.csv")
    tower = load("A2", {"parts.column-X1Y1-L3.joints.spigot.bend.curve": curve})
    frame = tower.to_frame()
    column = next(member for member in frame.members if member.id == "column-X1Y1-L3")
    assert frame.joints[column.ends[0]].bend.points == ((0.02, 1e6), (0.1, 1.5e6))
    assert from_toml(to_toml(tower)) == tower
    with pytest.raises(InputError, match=r"parts\.column-X1Y1-L3\.materials\.standard\.fy: expected a finite"):
        load("A2", {"parts.column-X1Y1-L3.materials.standard.fy": float("nan")})


def test_the_second_catalogue_is_whole_and_all_assumed(write):
    tower = load(write('extends = ["A2", "rosette"]'))
    alone = load(write('extends = "rosette"'), {key: to_data(tower)[key] for key in ("geometry", "deck")})
    for table in ("materials", "sections", "joints", "cuplok_softening", "baseplate"):
        assert getattr(tower, table) == getattr(alone, table) != getattr(load("A2"), table)
        own = [key for key in tower.provenance if key.startswith(table) and key != "baseplate.friction"]
        assert {tower.provenance[key].source for key in own} == {"assumed"}
    assert implausible_values(tower) == []


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("materials.jack.E", 210e9),
        ("sections.jack.diameter", 0.036),
        ("joints.spigot.bend.stiffness", 8e13),
        ("joints.hook.axial.strength", 28),
        ("joints.forkhead.bend.capacity", 12),
        ("loads.max_pressure", 20),
        ("imperfections.eccentricity", 0.025),
        ("legs.X1Y1.lean_x", 0.09),
    ],
)
def test_a_value_in_the_wrong_unit_draws_a_warning(key, value):
    assert implausible_values(load("A2")) == []
    (warning,) = implausible_values(load("A2", {key: value}))
    assert warning.startswith(".".join(key.split(".")[:3]))
