from tests.report.conftest import run  # noqa: F401
