"""What a report of robustness measures is made from, under the names that the manual gives."""

from falsework.figures.redundancy import deflection_figure
from falsework.studies.measure_wording import INTERVALS, basis_lines, load_text, measure_rows

__all__ = ["INTERVALS", "basis_lines", "deflection_figure", "load_text", "measure_rows"]
