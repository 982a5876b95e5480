"""Problems with answers from elsewhere, a module for each source. They feed both the tests and the docs' table."""

from validation.benchmarks import (
    closed_forms,
    code_aster,
    independent_solutions,
    nafems,
    open_solver_tests,
    opensees_gallery,
    reference_towers,
)

_SOURCES = (nafems, open_solver_tests, opensees_gallery, code_aster, independent_solutions, closed_forms)
CASES = [case for source in (*_SOURCES, reference_towers) for case in source.CASES]
