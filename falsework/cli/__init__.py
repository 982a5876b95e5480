"""The `falsework` command: argument parsing and printing only.

Each command imports its numerical code when it runs, so that `--help` is quick.
"""

import atexit
import gc
import sys
from importlib import import_module
from typing import Annotated

import typer

from falsework.cli.streams import forgiving, mend_closed_streams
from falsework.errors import InputError, SolverError
from falsework.reading.inputs import watching_inputs
from falsework.running.lock import holding_folders
from falsework.version import __version__

BAD_INPUT, SOLVER_GAVE_UP, INTERRUPTED = 2, 3, 130

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
# In the order of `--help`. A command is the function of its name, in the module given here.
_COMMANDS = {
    "run": "run",
    "new": "new",
    "check": "check",
    "assess": "assess",
    "report": "report",
    "export": "export",
    "validate": "validate",
    "sweep": "sweep",
    "hazards": "hazards",
    "montecarlo": "montecarlo",
    "risk": "risk",
    "robustness": "robustness",
    "redundancy": "redundancy",
    "failure_paths": "redundancy",
    "indices": "indices",
    "parallel_system": "parallel_system",
    "baker": "parallel_system",
    "schema": "schema",
}
for _name, _module in _COMMANDS.items():
    app.command()(getattr(import_module(f"falsework.cli.{_module}"), _name))


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"falsework {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Print the version.")] = False,
) -> None:
    """How a falsework tower collapses, and how much damage it can take first."""


def main() -> None:
    mend_closed_streams()
    # Collecting among the libraries' objects, as they load and again at exit, would add a third to a short run.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    with forgiving("stderr"):
        try:
            with forgiving("stdout"), watching_inputs(), holding_folders():
                app()
        except (InputError, SolverError) as error:
            print(f"error: {error}", file=sys.stderr)
            sys.exit(BAD_INPUT if isinstance(error, InputError) else SOLVER_GAVE_UP)
        except MemoryError:
            print("error: out of memory; model a part of the structure, or use a larger machine", file=sys.stderr)
            sys.exit(BAD_INPUT)
        except KeyboardInterrupt:
            sys.exit(INTERRUPTED)
