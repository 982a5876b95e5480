"""Quantities, against the definitions of their units."""

import math

import pytest

from falsework.model.units import convert


@pytest.mark.parametrize(
    ("text", "unit", "expected"),
    [
        ("1.829 m", "mm", 1829),
        ("6 ft", "mm", 1828.8),
        ("−2\u00a0CM", "mm", -20),
        ("40 kN/m2", "N/mm2", 0.04),
        ("40 KN/M²", "N/mm2", 0.04),
        ("210 GPa", "N/mm2", 210e3),
        ("80 kNm/rad", "N*mm/rad", 80e6),
        ("1 kNm/deg", "N*mm/rad", 1e6 * 180 / math.pi),
        ("2 kN·m", "N*mm", 2e6),
        ("2 kN-m", "N*mm", 2e6),
        ("2 kNcm", "N*mm", 2e4),
        ("2 MNm", "N*mm", 2e9),
        ("3 kJ", "N*mm", 3e6),
        ("2.5 t/m^3", "kg/m3", 2500),
        ("1/500", "", 0.002),
        ("1:500", "", 0.002),
        ("1 in 500", "", 0.002),
        ("2 ‰", "", 0.002),
        ("0.2%", "", 0.002),
        ("7 mrad", "rad", 0.007),
        ("13 3/4 in", "mm", 349.25),
        ("-13¾″", "mm", -349.25),
        ("1 ft 2 in", "mm", 355.6),
        ("1'-6 1/2\"", "mm", 469.9),
        ("1/2 in.", "mm", 12.7),
        ("24 mm/2m", "", 0.012),
        ("18 mm per 1.8 m", "", 0.01),
        ("25 kN/m³", "kg/m3", 25e3 / 9.80665),
        ("150 pcf", "kg/m3", 150 * 0.45359237 / 0.3048**3),
        ("400 psf", "N/mm2", 400 * 0.45359237 * 9.80665 / 304.8**2),
        ("500 kg/m2", "N/mm2", 500 * 9.80665e-6),
        ("900 kNm2", "N*mm2", 9e11),
        ("900 kNm²", "N*mm2", 9e11),
        ("900 kNm^2", "N*mm2", 9e11),
        ("50 daNm", "N*mm", 5e5),
        ("10 ft-lb", "N*mm", 10 * 304.8 * 0.45359237 * 9.80665),
        ("2 kip-ft/rad", "N*mm/rad", 2000 * 304.8 * 0.45359237 * 9.80665),
        ("2 1/s", "1/s", 2),
    ],
)
def test_conversion(text, unit, expected):
    assert convert(text, unit) == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize(
    "value",
    [
        "1 500",
        "5 1",
        "1,5 m",
        "1 1/2",
        "1 ft 13 in",
        "2 5/4 in",
        "1/0",
        "nan",
        "1e999",
        "2 kg",
        "2 m**9**9**9",
        "",
        True,
        math.inf,
        [],
    ],
)
def test_what_is_not_a_length(value):
    with pytest.raises(ValueError, match=r"number|unit"):
        convert(value, "mm")


def test_a_ton_is_not_guessed():
    with pytest.raises(ValueError, match="ambiguous"):
        convert("2 ton", "kg")
