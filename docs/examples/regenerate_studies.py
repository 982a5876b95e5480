"""Run the worked examples of docs/studies.md, and rewrite their figures, tables and quoted values.

python -m docs.examples.regenerate_studies            # 100 plain samples, and the tail
python -m docs.examples.regenerate_studies -n 20 --root trial # a trial, written elsewhere
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from falsework.running.folder import Study, read_study
from falsework.studies.wording import study_lines, table_lines
from validation.pages import ROOT, with_section

JACKS = ["sweep", "A2", "--jacks", "100:600:50", "--required", "20 kN/m2", "--factor", "2"]
SAMPLES = ["montecarlo", "A2", "--seed", "1", "--load", "20 kN/m2"]


def run(arguments: list[str], folder: Path, workers: int) -> Study:
    command = [sys.executable, "-m", "falsework", *arguments, "--workers", str(workers), "-o", str(folder)]
    status = subprocess.run(command, stdout=subprocess.DEVNULL, check=False).returncode
    if status not in (0, 3):  # failed runs are a finding, and are quoted as such
        sys.exit(status)
    return read_study(folder)


def quoted(arguments: list[str], study: Study) -> str:
    command = " ".join(
        f'"{word}"' if " " in word else word for word in ["falsework", *arguments, "-o", study.path.name]
    )
    warnings = [f"warning: {text}" for text in study.summary["warnings"]]
    return "\n".join(["```text", f"$ {command}", *warnings, *table_lines(study), *study_lines(study), "```"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("-n", type=int, default=100, help="samples of A2")
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--root", type=Path, default=ROOT, help="where docs/ and results/ are written")
    options = parser.parse_args()
    examples, sampled = options.root / "results" / "examples", [*SAMPLES, "-n", str(options.n)]
    for folder in (examples, options.root / "docs"):
        folder.mkdir(parents=True, exist_ok=True)

    # A new folder each time: runs kept from an earlier solver would be resumed.
    work = Path(tempfile.mkdtemp(prefix="studies-", dir=examples.parent))
    jacks = run(JACKS, work / "jacks", options.workers)
    samples = run(sampled, work / "a2", options.workers)
    for study, names in (
        (jacks, ("strength", "robustness", "level")),
        (samples, ("strength", "fragility", "sensitivity")),
    ):
        for name in names:
            shutil.copy(study.path / f"{name}.png", examples / f"{study.path.name}-{name}.png")
    columns = ["geometry.top_jack", "geometry.base_jack", "status", "peak_pressure", "I_R", "collapse_level"]
    jacks.table[columns].to_csv(examples / "jacks.csv", index=False, float_format="%.5g")
    samples.read_table("fragility").iloc[::4].to_csv(examples / "a2-fragility.csv", index=False, float_format="%.4g")

    page = (ROOT / "docs" / "studies.md").read_text(encoding="utf-8")
    page = with_section(page, "jacks", quoted(JACKS, jacks))
    page = with_section(page, "samples", quoted(sampled, samples))
    (options.root / "docs" / "studies.md").write_text(page, encoding="utf-8")
    print(f"The whole studies are in {work}.")


if __name__ == "__main__":
    main()
