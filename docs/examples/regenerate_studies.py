"""Run the worked examples of docs/studies.md, and rewrite their figures, tables and quoted values.

    python -m docs.examples.regenerate_studies            # 1 000 samples
    python -m docs.examples.regenerate_studies -n 20 --root trial # a trial, written elsewhere

The memory log needs psutil, which comes with the `cluster` extra.
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import pandas as pd
import psutil

from falsework.running.folder import Study, read_study
from falsework.studies.wording import study_lines, table_lines
from validation.pages import ROOT, with_section

JACKS = ["sweep", "A2", "--jacks", "100:600:50", "--required", "20 kN/m2", "--factor", "2"]
SAMPLES = ["montecarlo", "A2", "--seed", "1", "--load", "28 kN/m2"]
LOG_SECONDS = 1.0


def run(arguments: list[str], folder: Path, workers: int) -> tuple[Study, pd.DataFrame]:
    """Run a study, and log the resident memory of its processes, together, against the runs done."""
    command = [sys.executable, "-m", "falsework", *arguments, "--workers", str(workers), "-o", str(folder)]
    process, began, log = psutil.Popen(command, stdout=subprocess.DEVNULL), time.monotonic(), []
    while process.poll() is None:
        with suppress(psutil.Error):
            memory = sum(member.memory_info().rss for member in [process, *process.children(recursive=True)])
            log.append((round(time.monotonic() - began), len(list(folder.glob("runs/0*.json"))), round(memory / 1e6)))
        time.sleep(LOG_SECONDS)
    if process.returncode not in (0, 3):  # failed runs are a finding, and are quoted as such
        sys.exit(process.returncode)
    return read_study(folder), pd.DataFrame(log, columns=["seconds", "runs_done", "megabytes"])


def memory_by_tenth(log: pd.DataFrame, runs: int) -> pd.DataFrame:
    """The peak while each tenth of the runs was under way."""
    busy = log[(log["runs_done"] > 0) & (log["runs_done"] < runs)]
    return busy.groupby(busy["runs_done"] * 10 // runs).max()


def quoted(arguments: list[str], study: Study) -> str:
    command = " ".join(
        f'"{word}"' if " " in word else word for word in ["falsework", *arguments, "-o", study.path.name]
    )
    warnings = [f"warning: {text}" for text in study.summary["warnings"]]
    return "\n".join(["```text", f"$ {command}", *warnings, *table_lines(study), *study_lines(study), "```"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("-n", type=int, default=1000, help="samples of A2")
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--root", type=Path, default=ROOT, help="where docs/ and results/ are written")
    options = parser.parse_args()
    examples, sampled = options.root / "results" / "examples", [*SAMPLES, "-n", str(options.n)]
    for folder in (examples, options.root / "docs"):
        folder.mkdir(parents=True, exist_ok=True)

    # A new folder each time: runs kept from an earlier solver would be resumed.
    work = Path(tempfile.mkdtemp(prefix="studies-", dir=examples.parent))
    jacks, _ = run(JACKS, work / "jacks", options.workers)
    samples, log = run(sampled, work / "a2", options.workers)
    for study, names in (
        (jacks, ("strength", "robustness", "level")),
        (samples, ("strength", "fragility", "sensitivity")),
    ):
        for name in names:
            shutil.copy(study.path / f"{name}.png", examples / f"{study.path.name}-{name}.png")
    columns = ["geometry.top_jack", "geometry.base_jack", "status", "peak_pressure", "I_R", "collapse_level"]
    jacks.table[columns].to_csv(examples / "jacks.csv", index=False, float_format="%.5g")
    samples.read_table("fragility").iloc[::4].to_csv(examples / "a2-fragility.csv", index=False, float_format="%.4g")
    memory = memory_by_tenth(log, options.n)
    memory.to_csv(examples / "a2-memory.csv", index=False)

    peaks = ", ".join(map(str, memory["megabytes"]))
    closing = (
        f"{len(samples.summary['failed'])} of the {options.n} runs failed. The peak resident memory of the command "
        f"and its {options.workers} workers together, in each tenth of the runs, is {peaks} MB."
    )
    page = (ROOT / "docs" / "studies.md").read_text(encoding="utf-8")
    page = with_section(page, "jacks", quoted(JACKS, jacks))
    page = with_section(page, "samples", f"{quoted(sampled, samples)}\n\n{closing}")
    (options.root / "docs" / "studies.md").write_text(page, encoding="utf-8")
    print(closing, f"The whole studies are in {work}.")


if __name__ == "__main__":
    main()
