"""The `falsework` command: argument parsing and printing only.

Each command imports its numerical code when it runs, so that `--help` is quick.
"""

import re
import sys
from typing import Any

from falsework.cli.interrupts import keeping_interrupts
from falsework.cli.start_up import quick_process
from falsework.cli.streams import forgiving, mend_closed_streams
from falsework.errors import InputError, SolverError
from falsework.reading.inputs import watching_inputs
from falsework.running.lock import holding_folders

BAD_INPUT, SOLVER_GAVE_UP, INTERRUPTED = 2, 3, 130


def __getattr__(name: str) -> Any:
    """`app` is typer's, with every command. It is made when it is asked for, since `main` needs less."""
    if name != "app":
        raise AttributeError(f"module 'falsework.cli' has no attribute '{name}'")
    from falsework.cli.commands import app_for

    return app_for([])


def _obey(words: list[str]) -> None:
    """`run MODEL [--json]` leaves nothing to parse or expand, and typer would add a tenth to a short run."""
    match words:
        case ["run", source] | ["run", source, "--json"] if re.fullmatch(r"[^-~][^*?\[$%]*", source):
            from falsework.cli.one_run import run_model

            run_model(source, as_json="--json" in words)
            sys.exit(0)
    from falsework.cli.commands import app_for

    app_for(words)()


def main() -> None:
    mend_closed_streams()
    with quick_process(one_run=sys.argv[1:2] == ["run"]), forgiving("stderr"):
        try:
            with keeping_interrupts(), forgiving("stdout"), watching_inputs(), holding_folders():
                _obey(sys.argv[1:])
        except (InputError, SolverError) as error:
            print(f"error: {error}", file=sys.stderr)
            sys.exit(BAD_INPUT if isinstance(error, InputError) else SOLVER_GAVE_UP)
        except MemoryError:
            print("error: out of memory; model a part of the structure, or use a larger machine", file=sys.stderr)
            sys.exit(BAD_INPUT)
        except KeyboardInterrupt:
            sys.exit(INTERRUPTED)
