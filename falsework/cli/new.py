"""`falsework new`."""

from pathlib import Path
from typing import Annotated

import typer

from falsework.errors import InputError


def new(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The file to write, such as tower.toml.")],
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")] = False,
) -> None:
    """Write a commented tower file to start from."""
    from falsework.reading.files import data_folder
    from falsework.results.atomic import check_writable, replacing

    if file.name and not file.suffix:  # a bare name could be taken for a built-in model's
        file = file.with_suffix(".toml")
    check_writable(file)
    if file.exists() and not force:
        raise InputError(f"{file}: exists already; choose another name, or add --force to replace it")
    with replacing(file) as draft:
        draft.write_bytes((data_folder() / "templates" / "tower.toml").read_bytes())
    print(f"Wrote {file}. Edit it, then look it over with `falsework check`.")
