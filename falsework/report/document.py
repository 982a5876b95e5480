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

from falsework.errors import InputError
from falsework.report.chapters import MOST_IN_FULL, comparison_chapter, result_chapter
from falsework.report.content import Chapter
from falsework.results import wording
from falsework.results.atomic import check_writable, refuse_overwriting, replacing
from falsework.results.result import Result, read
from falsework.studies.assessment import Assessment, is_assessment, read_assessment
from falsework.version import __version__

Subject = Result | Assessment | str | os.PathLike[str]

_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("falsework.report"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def render(template: str, **values: Any) -> str:
    return _TEMPLATES.get_template(template).render(notice=wording.NOT_A_CODE_CHECK, **values).lstrip()


@contextmanager
def any_script() -> Iterator[None]:
    """A name may use letters that matplotlib's font lacks. The text beside the figure still shows them."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def _labelled(subjects: list[Any]) -> dict[str, Result]:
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


def _is_study(subject: Subject) -> bool:
    return isinstance(subject, Assessment) or (not isinstance(subject, Result) and Path(subject).is_dir())


def _study_chapter(subject: Any) -> Chapter:
    if isinstance(subject, Assessment) or is_assessment(Path(subject)):
        from falsework.report.assessment_chapter import assessment_chapter

        return assessment_chapter(subject if isinstance(subject, Assessment) else read_assessment(subject))
    from falsework.report.robustness_chapter import robustness_chapter
    from falsework.report.study_chapter import study_chapter

    return robustness_chapter(Path(subject)) or study_chapter(Path(subject))


def _chapters(subjects: list[Subject]) -> list[Chapter]:
    results = _labelled([subject for subject in subjects if not _is_study(subject)])
    studies = [_study_chapter(subject) for subject in subjects if _is_study(subject)]
    chapters = [comparison_chapter(results)] if len(results) > 1 else []
    if len(results) <= MOST_IN_FULL:
        chapters += [result_chapter(result, label) for label, result in results.items()]
    return chapters + studies


def write_report(subjects: Subject | Iterable[Subject], path: str | os.PathLike[str], title: str | None = None) -> None:
    """Write the report of a result, a result file, an assessment or a study's folder, or of a list of them.

    Several results are compared. `title` replaces the model's name as the heading.
    """
    listed = [subjects] if isinstance(subjects, Result | Assessment | str | os.PathLike) else list(subjects)
    target = Path(path)
    if not listed:
        raise InputError(f"{target}: there is nothing to report; give a result or a study's folder")
    if target.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{target}: a report is a web page; end the name in .html, and print it for a PDF")
    for subject in listed:
        if not isinstance(subject, Result | Assessment):
            refuse_overwriting(Path(subject), target)
            if not os.path.exists(subject):  # noqa: PTH110, which raises for a name that is too long
                raise InputError(f"{subject}: no such file or folder; check the path, or write it with `falsework run`")
    check_writable(target)
    with any_script():
        chapters = _chapters(listed)
    date = datetime.date.today().isoformat()
    page = render("report.html", title=title or chapters[0].title, chapters=chapters, date=date, version=__version__)
    with replacing(target) as draft:
        draft.write_text(page, encoding="utf-8", errors="replace")
