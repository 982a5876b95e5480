"""`falsework new`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from falsework.errors import InputError

# The first is the template's own.
SYSTEMS = {
    "peri-up-flex": "PERI UP Flex in its weakest variant, for stock that is mixed or unknown",
    "peri-up-flex-uvr": "PERI UP Flex with UVR standards and UH Plus ledgers throughout",
    "layher-allround": "Layher Allround K2000+",
    "cuplok-sgb": "SGB Cuplok; only its tubes have a source",
    "rosette": "any other rosette system; every value is assumed",
}
_USUAL = next(iter(SYSTEMS))


def new(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The file to write, such as tower.toml or survey.xlsx.")],
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")] = False,
    tower: Annotated[
        str | None, typer.Option("--for", metavar="MODEL", help="Write only an empty survey, of this tower's legs.")
    ] = None,
    system: Annotated[
        str | None,
        typer.Option("--system", metavar="NAME", help=f"One of {', '.join(SYSTEMS)}. Without it, a terminal asks."),
    ] = None,
) -> None:
    """Write a commented tower file to start from, and an empty survey of its legs."""
    from falsework.reading.files import data_folder, load
    from falsework.results.assumed import assumed_parts
    from falsework.results.atomic import check_writable, replacing
    from falsework.results.survey_form import write_survey_form, write_survey_form_beside

    if file.name and not file.suffix:  # a bare name could be taken for a built-in model's
        file = file.with_suffix(".xlsx" if tower else ".toml")
    if (file.suffix.lower() == ".xlsx") != bool(tower):
        raise InputError(f"{file}: for an empty survey, write `falsework new survey.xlsx --for MODEL`")
    if tower and system:
        raise InputError("--system: a survey has no parts; leave it out")
    check_writable(file)
    if file.exists() and not force:
        raise InputError(f"{file}: exists already; choose another name, or add --force to replace it")
    if tower:
        write_survey_form(load(tower), file)
        print(f'Wrote {file}. Fill it in, and name it in the tower file: survey = "{file.name}".')
        return
    chosen = _named(system) if system is not None else _asked()
    template = (data_folder() / "templates" / "tower.toml").read_text(encoding="utf-8")
    with replacing(file) as draft:
        draft.write_text(template.replace(f'["{_USUAL}"', f'["{chosen or _USUAL}"'), encoding="utf-8")
        model = load(draft.absolute())
    print(f"Wrote {file}. Edit it, then look it over with `falsework check`.")
    print(f"Its system is {SYSTEMS[chosen or _USUAL]}." + " For another, give --system." * (chosen is None))
    print(f"Its sources are second-hand, and these parts have assumed values: {', '.join(assumed_parts(model))}.")
    if form := write_survey_form_beside(model, file):
        print(f"Wrote {form}, an empty survey of its legs. If you change them, write another with --for {file}.")


def _named(word: str) -> str:
    """A system by its name, or by the start of it."""
    word = "-".join(word.lower().split())
    if found := [name for name in SYSTEMS if word and name.startswith(word)]:
        return found[0]
    raise InputError(f"--system: '{word[:60]}' is not known; use one of {', '.join(SYSTEMS)}")


def _asked() -> str | None:
    """None where nobody is there to answer."""
    if not all(stream and stream.isatty() for stream in (sys.stdin, sys.stdout)):
        return None
    numbered = {str(number): name for number, name in enumerate(SYSTEMS, start=1)}
    for number, name in numbered.items():
        print(f"{number}  {name:17} {SYSTEMS[name]}")
    while True:
        try:
            answer = input("Which system? [1] ").strip() or "1"
        except EOFError:
            return None
        try:
            return _named(numbered.get(answer, answer))
        except InputError:
            print(f"Give a number from 1 to {len(SYSTEMS)}, or a name.")
