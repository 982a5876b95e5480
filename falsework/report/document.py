"""The HTML report: one file that needs no other, and no network."""

import datetime
import os
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import jinja2
from matplotlib.figure import Figure

from falsework.errors import InputError
from falsework.figures import result as figures
from falsework.report.chapters import MOST_IN_FULL, comparison_chapter, result_chapter
from falsework.report.content import Chapter, data_uri
from falsework.results import wording
from falsework.results.assumed import assumed_notice, assumed_parts
from falsework.results.atomic import check_writable, refuse_overwriting, replacing
from falsework.results.result import Result, read
from falsework.version import __version__

Subject = Result | str | os.PathLike[str]

_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("falsework.report"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def _render(template: str, **values: Any) -> str:
    return _TEMPLATES.get_template(template).render(notice=wording.NOT_A_CODE_CHECK, **values).lstrip()


@contextmanager
def _any_script() -> Iterator[None]:
    """A name may use letters that matplotlib's font lacks. The text beside the figure still shows them."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def _labelled(subjects: list[Subject]) -> dict[str, Result]:
    """Results by name. Those that share a name are told apart by their files, or else by number."""
    results = [subject if isinstance(subject, Result) else read(subject) for subject in subjects]
    labels = [result.summary["name"] for result in results]
    files = [None if isinstance(subject, Result) else Path(subject).stem for subject in subjects]
    for details in (files, range(1, len(results) + 1), range(1, len(results) + 1)):
        counts = Counter(labels)
        labels = [
            f"{label} ({detail})" if counts[label] > 1 and detail not in (None, label) else label
            for label, detail in zip(labels, details, strict=True)
        ]
    return dict(zip(labels, results, strict=True))


def _is_folder(subject: Subject) -> bool:
    return not isinstance(subject, Result) and Path(subject).is_dir()


def _chapters(subjects: list[Subject]) -> list[Chapter]:
    results = _labelled([subject for subject in subjects if not _is_folder(subject)])
    studies = []
    if folders := [Path(str(subject)) for subject in subjects if _is_folder(subject)]:
        from falsework.report.robustness_chapter import robustness_chapter
        from falsework.report.study_chapter import study_chapter

        studies = [robustness_chapter(folder) or study_chapter(folder) for folder in folders]
    chapters = [comparison_chapter(results)] if len(results) > 1 else []
    if len(results) <= MOST_IN_FULL:
        chapters += [result_chapter(result, label) for label, result in results.items()]
    return chapters + studies


def write_report(subjects: Subject | Iterable[Subject], path: str | os.PathLike[str], title: str | None = None) -> None:
    """Write the report of a result, a result file or a study's folder, or of a list of them.

    Several results are compared. `title` replaces the model's name as the heading.
    """
    listed = [subjects] if isinstance(subjects, Result | str | os.PathLike) else list(subjects)
    target = Path(path)
    if not listed:
        raise InputError(f"{target}: there is nothing to report; give a result or a study's folder")
    if target.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{target}: a report is a web page; end the name in .html, and print it for a PDF")
    for subject in listed:
        if not isinstance(subject, Result):
            refuse_overwriting(Path(subject), target)
            if not os.path.exists(subject):  # noqa: PTH110, which raises for a name that is too long
                raise InputError(f"{subject}: no such file or folder; check the path, or write it with `falsework run`")
    check_writable(target)
    with _any_script():
        chapters = _chapters(listed)
    date = datetime.date.today().isoformat()
    page = _render("report.html", title=title or chapters[0].title, chapters=chapters, date=date, version=__version__)
    with replacing(target) as draft:
        draft.write_text(page, encoding="utf-8", errors="replace")


def notebook_card(result: Result) -> str:
    """The verdict, the key figures and two pictures, as HTML without a script or a style sheet."""
    figure = Figure(figsize=(10, 3.8), layout="constrained")
    left, right = figure.subplots(1, 2)
    with _any_script():
        figures.plot_load_displacement(result, left)
        figures.plot_deformed_shape(result, right)
        image = data_uri(figure)
    summary = result.summary
    verdict, facts = wording.verdict(summary), wording.facts(summary)
    caution = assumed_notice(assumed_parts(result.model))
    return _render(
        "card.html", verdict=verdict, caution=caution, warnings=summary["warnings"], facts=facts, image=image
    )
