"""Rewrite the validation pages' tables and the figures in results/validation: `python -m validation.regenerate`."""

import json

from falsework.figures.paper_figures import save_paper_figures
from falsework.figures.result import plot_deformed_shape
from falsework.studies import paper
from validation import benchmark_table, calibration, peer_comparison, sensitivity, struts
from validation.pages import ROOT, markdown_table, rewrite

PAGE = "docs/validation.md"
FIGURES = ROOT / "results" / "validation"


def rewrite_paper():
    comparison = paper.compare_with_paper()
    table = markdown_table(paper.table_rows(comparison.summary))
    rewrite(PAGE, "paper", "\n\n".join([table, *paper.remarks(comparison.summary)]))
    save_paper_figures(comparison, FIGURES)
    options = {"dpi": 90, "metadata": {"Software": None}}
    plot_deformed_shape(comparison.results["A2"]).figure.savefig(FIGURES / "collapse.png", **options)

    rows, spread = calibration.describe(json.loads(calibration.RECORD.read_text(encoding="utf-8")))
    rewrite(PAGE, "calibration", f"{markdown_table(rows)}\n\n{spread}")
    rewrite(PAGE, "choices", markdown_table(sensitivity.choices_table()))
    sensitivity.ranges_figure().savefig(FIGURES / "sensitivity.png", **options)


def main():
    rewrite_paper()
    peer_comparison.main()
    struts.main()
    missed = benchmark_table.rewrite_table()
    print(f"Rewrote the validation pages. {missed} benchmarks missed.")
    return bool(missed)


if __name__ == "__main__":
    raise SystemExit(main())
