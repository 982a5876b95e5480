"""`falsework assess`."""

from pathlib import Path
from typing import Annotated

import typer

from falsework.cli.common import load_model, print_json, print_pairs, print_table, warn
from falsework.cli.options import JsonOption, ModelArgument, SetOption
from falsework.cli.study_options import SchedulerOption, WorkersOption, progress
from falsework.errors import InputError, SolverError

_FAILURES_SHOWN = 5


def assess(
    source: ModelArgument,
    output: Annotated[
        Path | None,
        typer.Option(
            "-o", "--output", metavar="DIR", help="A folder for report and export. An unfinished one resumes."
        ),
    ] = None,
    lose: Annotated[
        list[str] | None, typer.Option(metavar="KIND", help="Also lose each such part in turn, such as leg,brace.")
    ] = None,
    longest_jack: Annotated[
        str | None, typer.Option(metavar="JACK", help="Also find the longest that passes: top, base or both.")
    ] = None,
    jack_limit: Annotated[str, typer.Option(metavar="LENGTH", help="The longest extension to try.")] = "1000",
    settings: SetOption = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    as_json: JsonOption = False,
) -> None:
    """Check a tower against its design loads. The exit status is 0 for a pass, 1 for a fail and 3 for unknown."""
    model, kinds = load_model(source, settings), [kind for item in lose or () for kind in item.split(",")]

    from falsework.model.units import convert
    from falsework.reading.doubts import model_warnings
    from falsework.results.assumed import assumed_notice
    from falsework.studies import assess_wording as wording
    from falsework.studies.assess import assess

    try:
        limit = convert(jack_limit, "mm")
    except ValueError as error:
        raise InputError(f"--jack-limit: {error}") from None
    with progress() as observer:
        summary = assess(
            model,
            output,
            lose=kinds,
            longest_jack=longest_jack and longest_jack.lower(),
            jack_limit=limit,
            workers=workers,
            scheduler=scheduler,
            observer=observer,
        ).summary
    warn(summary["warnings"][len(model_warnings(model)) :])  # the first were shown on loading
    if as_json:
        print_json(summary)
    else:
        notices = [*wording.unchecked_notice(summary), assumed_notice(summary["assumed_parts"])]
        notices += wording.rules_notice(summary)
        print(wording.verdict(summary), *wording.what_governs(summary), *filter(None, notices), "", sep="\n")
        print_table([list(wording.MARGIN_HEADINGS), *wording.margin_rows(summary)])
        print()
        print_pairs(wording.facts(summary))
        print("\nThis is an analysis, not a certificate of compliance.")
        print(f"Wrote {output}; `falsework report` makes its report." if output else "For a report, add -o DIR.")
    if summary["failed"]:
        raise SolverError("\n  ".join(["the verdict is unknown:", *wording.failure_lines(summary)[:_FAILURES_SHOWN]]))
    if summary["verdict"] == "fail":
        raise typer.Exit(1)
