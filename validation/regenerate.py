"""Rewrite the validation pages' tables and the figures in results/validation: `python -m validation.regenerate`."""

from falsework.figures.paper_figures import save_paper_figures
from falsework.figures.result import plot_deformed_shape
from falsework.studies import paper
from validation import benchmark_table, generated_towers, peer_comparison, sensitivity, struts
from validation.pages import ROOT, markdown_table, rewrite

PAGE = "docs/validation.md"
FIGURES = ROOT / "results" / "validation"
TOWERS = 300


def main():
    comparison = paper.compare_with_paper()
    table = markdown_table(paper.table_rows(comparison.summary))
    rewrite(PAGE, "paper", "\n\n".join([table, *paper.remarks(comparison.summary)]))
    save_paper_figures(comparison, FIGURES)
    options = {"dpi": 90, "metadata": {"Software": None}}
    plot_deformed_shape(comparison.results["A2"]).figure.savefig(FIGURES / "collapse.png", **options)

    rewrite(PAGE, "choices", markdown_table(sensitivity.choices_table()))
    sensitivity.ranges_figure().savefig(FIGURES / "sensitivity.png", **options)

    peer_comparison.main()
    struts.main()

    summaries = generated_towers.run_many(range(TOWERS))
    rewrite(PAGE, "towers", generated_towers.describe(summaries))
    unfinished = TOWERS - sum(map(generated_towers.finished, summaries))
    missed = benchmark_table.rewrite_table()
    print(f"Rewrote the validation pages. {missed} benchmarks missed, and {unfinished} towers did not finish.")
    return bool(missed or unfinished)


if __name__ == "__main__":
    raise SystemExit(main())
