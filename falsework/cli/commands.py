"""The commands, for typer to parse."""

from importlib import import_module
from typing import Annotated

import typer

from falsework.version import __version__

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


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"falsework {__version__}")
        raise typer.Exit


def _options(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Print the version.")] = False,
) -> None:
    """How a falsework tower collapses, and how much damage it can take first."""


def app_for(words: list[str]) -> typer.Typer:
    """With the command that these arguments begin with, or else with all."""
    named = [name for name in _COMMANDS if [name.replace("_", "-")] == words[:1]]
    app = typer.Typer(
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_options)
    for name in named or _COMMANDS:
        app.command()(getattr(import_module(f"falsework.cli.{_COMMANDS[name]}"), name))
    return app
