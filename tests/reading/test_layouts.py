"""Surveys as people lay them out. Each gives the clean answer, or a refusal that names the cell."""

import datetime
import random
import re
from collections import Counter

import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.utils import get_column_letter

from falsework import InputError
from falsework.reading.survey import read_survey, survey_as_read
from tests.reading.paperwork import Styled, saved, struck, text, workbook

JACKS = {"X1Y1": {"top_jack": 350, "base_jack": 520}, "X2Y1": {"top_jack": 420, "base_jack": 520}}
HEADINGS = ["leg", "top jack", "base jack"]
MM, CM = [["X1Y1", 350, 520], ["X2Y1", 420, 520]], [["X1Y1", 35, 52], ["X2Y1", 42, 52]]
IN_MM, IN_CM = "X1Y1,350,520\nX2Y1,420,520\n", "X1Y1,35,52\nX2Y1,42,52\n"
BARE, WITH_MM = "leg,top jack,base jack\n", "leg,top jack (mm),base jack (mm)\n"


def with_an_old_sheet(book):
    old = book.create_sheet("March", 0)
    for row in (HEADINGS, ["X1Y1", 100, 100]):
        old.append(row)
    old.sheet_state = "hidden"


def filtered(book):
    book.active.auto_filter.ref = "A1:C3"
    book.active.auto_filter.add_filter_column(0, ["X1Y1"])


# Each layout of JACKS, and what the account of it must say.
READ = {
    "Leg No.": ("Leg No.,Top jack (mm),Base jack (mm)\n" + IN_MM, ""),
    "see note": ("leg,top jack (mm)*,base jack mm - see note\n" + IN_MM, ""),
    "units above": (",cm,cm\n" + BARE + IN_CM, "row 1.*units"),
    "banner": (workbook([["", "Extensions (cm)"], HEADINGS, *CM], ["B1:C1"]), "in cm, as row 1 says"),
    "banner in a text": (",Jack extensions (cm),\n" + BARE + IN_CM, "'base jack' is in cm"),
    "title": ("Pier 3\nAll dimensions in cm\n\n" + BARE + IN_CM, "in cm, as row 2 says"),
    "title merged over all": (workbook([["Survey (cm)"], HEADINGS, *CM], ["A1:C1"]), "in cm, as row 1 says"),
    "units in a line": ("Units,cm\n" + BARE + IN_CM, "in cm, as row 1 says"),
    "beside the headings": ("leg,top jack,base jack,All in cm\n" + IN_CM, "in cm, as row 1 says"),
    "over the legs": ("leg (all in cm),top jack,base jack\n" + IN_CM, "in cm, as row 1 says"),
    "time of reading": (BARE.strip() + ",Time of reading\n" + IN_MM.replace("\n", ",10.30\n"), "'Time of reading'"),
    "footer": (BARE + IN_CM + "Units: cm\n", "in cm, as row 4 says"),
    "remark": ("# jacks in cm, levels in m\n" + BARE + IN_CM, "in cm, as row 1 says"),
    "title's unit is not theirs": ("All dimensions in m\n" + WITH_MM + IN_MM, "row 1"),
    "column of units": ("leg,top jack,base jack,unit\nX1Y1,35,52,cm\nX2Y1,0.42,0.52,m\n", "'unit'"),
    "two rows": (workbook([["Leg", "Jack (cm)"], ["", "top", "base"], *CM], ["A1:A2", "B1:C1"]), r"Jack \(cm\) base"),
    "three rows": ("Leg,Jack,\n,top,base\n,(cm),(cm)\n" + IN_CM, "row 3.*units"),
    "merged value": (workbook([HEADINGS, MM[0], ["X2Y1", 420]], ["C2:C3"]), ""),
    "merged caption": (workbook([HEADINGS, MM[0], ["North side"], MM[1]], ["A3:C3"]), "row 3, 'North side'"),
    "format": (workbook([HEADINGS, *([a, Styled(b, '0" cm"'), Styled(c, r"0\ \c\m")] for a, b, c in CM)]), ""),
    "format in thousands": (workbook([HEADINGS, *([a, b, Styled(c, '0.000," m"')] for a, b, c in MM)]), ""),
    "struck row": (workbook([HEADINGS, struck("X1Y1", 750, 700), *MM]), "row 2.*750.*struck"),
    "struck cell": (workbook([HEADINGS, *MM, ["X3Y1", *struck(750)]]), "row 4.*750.*struck"),
    "struck column": (workbook([[*HEADINGS, *struck("lean x")], [*MM[0], 0.01], MM[1]]), "'lean x'.*struck"),
    "hidden sheet": (workbook([HEADINGS, *MM], change=with_an_old_sheet), "'March'.*hidden"),
    "hidden old column": (workbook([[*HEADINGS, "top jack"], [*MM[0], 100], MM[1]], hidden="D"), "not read.*'100'"),
    "filter": (workbook([HEADINGS, *MM], hidden=[3], change=filtered), "row 3: read, though a filter"),
    "counted": ("#," + BARE + "1,X1Y1,350,520\n2,X2Y1,420,520\n", "column '#'"),
    "counted legs": ("Leg No.,Grid ref,top jack,base jack\n1,X1Y1,350,520\n2,X2Y1,420,520\n", "'Leg No.'"),
    "tags": ("tag," + BARE + ",X1Y1,350,520\n#14,X2Y1,420,520\n", "'#14'"),
    "taken out with #": (BARE + IN_MM + "#X3Y1,600,600\n", "row 4.*starts with #"),
    "headings after #": ("# leg top_jack base_jack\nX1Y1 350 520\nX2Y1 420 520\n", ""),
    "average": (BARE + IN_MM + "Average,385,520\n", "row 4.*sums up"),
    "signed off": (BARE + IN_MM + "Rev A,3 May 2024\nDate,2024-05-01\n2 legs\n", "row 5"),
}
REFUSED = {
    r"row 3, base jack.*two readings.*12/15": BARE + "X1Y1,350,520\nX2Y1,420,12/15",
    r"row 2, top jack \(in\).*two readings": "leg,top jack (in)\nX1Y1,12/16",
    r"row 2, lean x \(mm/m\).*two readings": "leg,lean x (mm/m)\nX1Y1,1/15",
    "row 2, top jack.*350-360": BARE + "X1Y1,350-360,520",
    "row 2, top jack.*>600": BARE + "X1Y1,>600,520",
    "unknown column 'lean x at time of pour": "leg,top jack,lean x at time of pour\nX1Y1,300,0.01",
    "unknown column 'jack no 2'": "leg,top jack,jack no 2\nX1Y1,300,400",
    "unknown column 'Reading'": "leg,top jack,Reading\nX1Y1,300,400",
    "column 3 has no heading": "leg,top jack,\nX1Y1,300,400",
    "row 4, leg.*#1": BARE + IN_MM + "#1,560,500",
    "row 3.*starts with #, but holds readings": "no," + BARE + "1,X1Y1,350,520\n#2,X2Y1,420,520",
    "row 3, top jack: it has no unit, and row 2 has": BARE + "X1Y1,35 cm,520\nX2Y1,42,520",
    r"row 2, base jack: it has no unit, and 'top jack \(cm\)' has": "leg,top jack (cm),base jack\n" + IN_CM,
    "row 1, 'Tape in inches.*'top jack' has no unit": "Tape in inches used\n" + BARE + IN_CM,
    "row 3, 'Below in cm'.*is in mm": WITH_MM + "X1Y1,350,520\nBelow in cm\nX2Y1,42,52",
    "row 2, 'read in cm'": "leg,top jack (mm),notes\nX1Y1,35,read in cm",
    "row 2.*the heading says mm, and this row cm": WITH_MM + ",cm,cm\n" + IN_CM,
    "'zoll' is not a unit": BARE + ",zoll,zoll\n" + IN_CM,
    "row 3.*a second table": BARE + "X1Y1,350,520\nleg,base jack,top jack\nX2Y1,520,420",
    "row 3.*seems to hold a reading": BARE + "X1Y1,350,520\nX2Y1;420;520",
    "row 2, top jack.*no reading, leave the cell empty": BARE + "X1Y1,9999,520",
    "row 2, top jack.*feet or inches": "leg,top jack (ft-in)\nX1Y1,14",
    "row 3.*hidden": workbook([HEADINGS, *MM], hidden=[3]),
    "'base jack' is hidden": workbook([HEADINGS, *MM], hidden="C"),
    "row 2.*its name is struck": workbook([HEADINGS, [*struck("X1Y1"), 350, 520]]),
    "row 2.*format shows cm": workbook([["leg", "top jack (mm)"], ["X1Y1", Styled(35, '0" cm"')]]),
    "row 2.*made a date": workbook([HEADINGS, ["X1Y1", Styled(datetime.date(2024, 1, 2), "d-mmm")]]),
    "row 2.*part of the cell is struck": workbook(
        [HEADINGS, ["X1Y1", CellRichText(TextBlock(InlineFont(strike=True), "1"), "420")]]
    ),
}


@pytest.mark.parametrize("layout", READ)
def test_a_layout_is_read_and_accounted_for(tmp_path, layout):
    content, said = READ[layout]
    legs, table = survey_as_read(saved(tmp_path, content))
    assert legs == JACKS
    assert re.search(said, "\n".join([*table.notes, *table.warnings]))


@pytest.mark.parametrize("message", REFUSED)
def test_a_doubt_is_refused_by_its_place(tmp_path, message):
    with pytest.raises(InputError, match=message):
        read_survey(saved(tmp_path, REFUSED[message]))


@pytest.mark.parametrize(
    ("heading", "cell", "expected"),
    [
        ("eccentricity x (in)", "1/2", 12.7),
        ('eccentricity x (")', "-¾", -19.05),
        ("top jack (in)", "20 1/2", 520.7),
        ("top jack", "13-3/4 in", 349.25),
        ("top jack", "1 ft 2 in", 355.6),
        ("top jack (ft-in)", "1' 6\"", 457.2),
        ("top jack", '22"', 558.8),
        ("lean x (mm/2m)", "24", 0.012),
        ("lean x (in/4ft)", "3/8", 0.375 / 48),
        ("lean x (mm/m)", "1:500", 0.002),
        ("top jack", Styled("35", '@" cm"'), 350),
        ("lean x %", "0.05", 0.0005),
        ("lean x", Styled(500, '"1:"0'), 0.002),
        ("lean x (mm/m)", Styled(-2, "+0;-0"), -0.002),
    ],
)
def test_a_reading(tmp_path, heading, cell, expected):
    (value,) = read_survey(saved(tmp_path, workbook([["leg", heading], ["X1Y1", cell]])))["X1Y1"].values()
    assert value == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (BARE + IN_CM, "'top jack' states no unit"),
        (BARE + "X1Y1,999,520", "row 2, '999'.*code"),
        ("X3Y1,600,600\n" + BARE + IN_MM, "row 1.*above the headings"),
        ("leg,top jack,notes\nX1Y1,350,520", "row 2, '520'.*under 'notes'"),
        (READ["taken out with #"][0], "row 4"),
        (BARE + IN_MM + "Note: X3Y1 has a jack of 600", "row 4"),
        (READ["struck row"][0], "row 2"),
    ],
    ids=lambda value: "table" if len(value) > 35 else None,
)
def test_what_may_change_the_result_is_a_warning(tmp_path, content, warning):
    assert re.search(warning, "\n".join(survey_as_read(saved(tmp_path, content))[1].warnings))


# The truth, in eighths of an inch and in mm/m, so that every unit can write it exactly.
EIGHTHS = {"top jack": [110, 131, 96, 140], "base jack": [164, 164, 171, 90], "eccentricity x": [4, -3, 7, 11]}
LEANS = {"lean x": [2, -4, 5, 8], "lean y": [1, 2, -2, 4]}
LEGS = ["X1Y1", "X2Y1", "X1Y2", "X2Y2"]
TRUTH = {
    leg: {name.replace(" ", "_"): values[row] * 3.175 for name, values in EIGHTHS.items()}
    | {name.replace(" ", "_"): values[row] / 1000 for name, values in LEANS.items()}
    for row, leg in enumerate(LEGS)
}
PER_UNIT = {"mm": 3.175, "cm": 0.3175, "m": 0.003175, "in": 0.125, "mm/m": 1, "mm/2m": 2, "%": 0.1}
MISHAPS = ("two readings", "range", "logger", "hidden row", "odd heading", "numbered leg", "lost unit", "remark")


def tape(eighths):
    whole, part = divmod(abs(eighths), 8)
    fraction = {0: "", 2: "1/4", 4: "1/2", 6: "3/4"}.get(part, f"{part}/8")
    return "-" * (eighths < 0) + f"{whole or ''} {fraction}".strip()


def laid_out(draw):
    """A layout of TRUTH; the mishap in it, if any, as a pattern that a refusal must hold; and its stray texts."""
    is_book, mishap = draw.random() < 0.4, draw.choice([*MISHAPS, *[None] * 12])
    separator = draw.choice(",;\t|")
    comma = not is_book and separator == ";" and draw.random() < 0.5
    place = draw.choice(["heading", "above", "below", "cell", "two rows", *["format"] * is_book])
    units = {"jack": draw.choice(["mm", "cm", "m", "in"]), "ecc": draw.choice(["mm", "cm", "in"])}
    units["lean"] = draw.choice(["mm/m", "mm/2m", "%"])
    groups = [["top jack", "base jack"], ["lean x", "lean y"], ["eccentricity x"]]
    names = [name for group in draw.sample(groups, 3) for name in draw.sample(group, len(group))]
    unit_of = {name: next(unit for word, unit in units.items() if word in name) for name in names}

    def cell(name, row):
        unit, count = unit_of[name], (EIGHTHS | LEANS)[name][row]
        value = round(count * PER_UNIT[unit], 9)
        if place == "format":
            return Styled(value, f'0.0" {unit}"')
        typed = tape(count) if unit == "in" and draw.random() < 0.6 else f"{value:.9g}".replace(".", ".,"[comma])
        return f"{typed} {unit}" if place == "cell" else value if is_book and draw.random() < 0.8 else typed

    spell = draw.choice([str, str.upper, str.title, lambda name: name.replace(" ", "_")])
    leg_heading, merged = draw.choice(["leg", "Leg No.", "Standard", "Leg ID", "Grid ref"]), []
    brackets = draw.choice(["{} ({})", "{} [{}]", "{} ({}) - see note"]) if place == "heading" else "{}"
    head = [[leg_heading, *(brackets.format(spell(name), unit_of[name]) for name in names)]]
    if place in ("above", "below"):
        head.insert(place == "below", ["", *(unit_of[name] for name in names)])
    if place == "two rows":
        pairs = [name.split()[:: -1 if "jack" in name else 1] for name in names]
        uppers = [f"{upper} ({unit_of[name]})" for (upper, _), name in zip(pairs, names, strict=True)]
        firsts = [upper * (at == uppers.index(upper)) for at, upper in enumerate(uppers)]
        head = [[leg_heading, *firsts], ["", *(lower for _, lower in pairs)]]
        merged = [(at + 1, at + 2) for at, upper in enumerate(firsts) if uppers.count(upper) == 2]
    order, write = draw.sample(range(4), 4), draw.choice(["X{}Y{}", "x{} y{}", "X{}-Y{}", "X0{}/Y0{}"])
    body = [[write.format(*LEGS[row][1::2]), *(cell(name, row) for name in names)] for row in order]

    victim, at, strays = draw.choice(body), 1 + names.index("top jack"), []
    if spoilt := {"two readings": "12/15", "range": "350-380", "logger": "-9999"}.get(mishap):
        victim[at] = spoilt
    elif mishap == "numbered leg":
        victim[0] = "#7"
    elif mishap == "lost unit" and place in ("cell", "format") and units["jack"] != "mm":
        victim[at] = "35"
    elif mishap == "odd heading":
        head[place in ("above", "two rows")][at] += " before pour"
    elif mishap != "remark" and (mishap, is_book) != ("hidden row", True):
        mishap = None
    if mishap == "remark" or draw.random() < 0.4:
        strays.append("rusty plate")
        head[place == "above"].append("Remarks")
        for row in body:
            row.append("rusty plate" if row is not victim else "in feet" * (mishap == "remark"))
    if lead := draw.random() < 0.3:
        for row in (*head, *body):
            row.insert(0, "")
        head[place == "above"][0] = draw.choice(["#", "No.", "Item"])
        for count, row in enumerate(body, start=1):
            row[0] = count
    extras = [["North side"], [], ["# by laser"], *[struck(*[""] * lead, "X9Y9", 750, 700)] * is_book]
    for extra in draw.sample(extras, draw.randrange(3)):
        body.insert(draw.randrange(1, len(body) + 1), extra)
        strays += [getattr(one, "value", one) for one in extra]
    title = draw.sample([["Survey of pier 3"], ["Date", "2024-05-01"], [], ["Span (m)", 12]], draw.randrange(4))
    footer = draw.sample([["Checked on site"], [], ["End of report"]], draw.randrange(3))
    strays += [one for row in (*title, *footer) for one in row]
    rows = [*title, *head, *body, *footer]
    number = next(count for count, row in enumerate(rows, start=1) if row is victim)
    named = None if mishap is None else "before pour" if mishap == "odd heading" else rf"row {number}\b"
    if not is_book:
        width = max(map(len, rows))
        padded = [row + [""] * (width - len(row)) for row in rows]
        return text(padded, separator, draw.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])), named, strays
    spans = [":".join(f"{get_column_letter(end + 1 + lead)}{len(title) + 1}" for end in ends) for ends in merged]
    return workbook(rows, spans, hidden=[number] * (mishap == "hidden row")), named, strays


def test_one_survey_in_many_layouts(tmp_path):
    seen = Counter()
    for seed in range(300):
        content, named, strays = laid_out(random.Random(seed))
        try:
            legs, table = survey_as_read(saved(tmp_path, content))
        except InputError as refusal:
            # 1.250 as text is the one doubt that a sound layout can leave.
            assert re.search(rf"{named}|row \d+, .*thousands separator", str(refusal)), (seed, refusal)
            seen["refused"] += 1
            continue
        assert named is None, seed
        assert legs == {leg: pytest.approx(values, rel=1e-9) for leg, values in TRUTH.items()}, seed
        account = "\n".join([*table.notes, *table.warnings])
        assert all(str(stray) in account for stray in strays), (seed, account)
        seen["read"] += 1
    assert seen["read"] > 150 and seen["refused"] > 50
