"""The printed arithmetic of Spyridis and Strauss (2020), and our two trusses with their counts."""

from pathlib import Path

import pytest

from falsework.reliability import indices
from falsework.reliability.redundancy import redundancy

# r_ii from Tables 2 and 3. Symmetric members share an entry; member 13 of variant 2 stands alone.
VARIANT_1 = 2 * [0.541, 0.528, 0.623, 0.311, 0.038, 0.028, 0.368, 0.249, 0.362, 0.249, 0.223, 0.050, 0.430]
VARIANT_2 = [0.076, *2 * [0.582, 0.507, 0.423, 0.587, 0.246, 0.079, 0.088, 0.435, 0.381, 0.400, 0.490, 0.246]]


@pytest.mark.parametrize(
    ("shares", "nodes", "degree", "stiffness", "combined"),
    [(VARIANT_1, 13, 8, 0.028, 0.44), (VARIANT_2, 12, 9, 0.076, 0.56)],
)
def test_tables_2_and_3(shares, nodes, degree, stiffness, combined):
    assert indices.rho_stiffness(shares) == stiffness
    assert round(indices.rho_redundancy(shares, 4.75), 2) == combined
    # Four pinned supports. Eq. 11 as printed, with 3 k, would make both trusses mechanisms.
    assert indices.truss_indeterminacy(8, len(shares), nodes, 2) == degree == round(sum(shares))
    assert indices.truss_indeterminacy(8, len(shares), nodes, 3) < 0


def test_equations_15_to_20():
    def p_failure(paths_by_length):
        lengths = [length for length, count in paths_by_length.items() for _ in range(count)]
        return indices.independent_paths_probability(lengths, 1e-2)

    first = p_failure({2: 2, 6: 6, 7: 12, 8: 6}), p_failure({1: 2, 5: 4, 6: 12, 7: 7})
    second = p_failure({7: 6, 8: 8, 9: 11}), p_failure({6: 6, 8: 7, 9: 11})
    assert [f"{p:.2e}" for p in (*first, *second)] == ["2.00e-04", "2.00e-02", "6.08e-14", "6.00e-12"]
    assert round(indices.rho_prob(*first), 1) == 99.0
    assert round(indices.rho_prob(*second), 2) == 97.68


def test_table_1_after_five_losses():
    assert [round(indices.lambda_w(*w), 1) for w in ((4.8, 125.6), (8.2, 35.6))] == [26.2, 4.3]
    assert [round(indices.lambda_eta(*eta), 1) for eta in ((0.55, 2.54), (0.72, 1.23))] == [4.6, 1.7]


@pytest.mark.parametrize(("degree", "bars", "combined"), [(8, 26, 0.44), (9, 25, 0.56)])
def test_our_trusses_with_the_papers_counts(degree, bars, combined):
    """Eqs. 21 to 26 depend on the counts alone, so they hold for our geometry too."""
    found = redundancy(Path(__file__).parents[1] / "docs" / "examples" / f"truss-{degree}.toml")
    assert (found["degree"], len(found["r"])) == (degree, bars)
    assert sum(found["r"].values()) == pytest.approx(degree)
    assert round(found["rho_redundancy"], 2) == combined
    assert max(map(len, found["paths"]["intact"])) <= degree + 1
