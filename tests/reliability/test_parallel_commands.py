"""``parallel-system`` and ``baker`` as a user meets them."""

import json

import pandas as pd
import pytest
import typer
from typer.testing import CliRunner

from falsework.cli.parallel_system import baker, parallel_system
from falsework.errors import InputError

app = typer.Typer()
app.command()(parallel_system)
app.command()(baker)


def run(*arguments):
    return CliRunner().invoke(app, list(arguments), catch_exceptions=False).stdout


def five(flags):
    return run("parallel-system", "--components", "5", "--load-cov", "0.3", *flags.split())


def test_json_and_text():
    alone = json.loads(five("--no-redistribution --json"))
    assert alone["I_rob"] == pytest.approx(1 / 21)
    assert 0 < alone["p_failure"] < 1e-3 < alone["p_damage"] < 5e-3
    assert json.loads(five("--brittle --json"))["I_rob"] == pytest.approx(5 / 105, rel=0.02)
    assert "0.04762" in five("--no-redistribution")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--components 0", "components"),
        ("--load-cov -1", "load_cov"),
        ("--load-cov nan", "load_cov"),
        ("--correlation 2", "correlation"),
        ("--lost 5", "from 0 to 4"),
        ("--repair-weeks 1", "set lost"),
        ("--lost 1 --p-detection 2", "p_detection"),
        ("--samples 0", "samples"),
    ],
)
def test_bad_input_names_the_field(flags, message):
    with pytest.raises(InputError, match=message):
        five(flags)


def test_baker_writes_five_figures_and_their_table(tmp_path):
    written = json.loads(run("baker", "-o", str(tmp_path / "new"), "--samples", "256", "--json"))
    assert written["figures"] == [str(tmp_path / "new" / f"baker-fig{n}.png") for n in range(5, 10)]
    assert len(list(tmp_path.glob("new/*.png"))) == 5
    table = pd.read_csv(written["table"])
    assert set(table["panel"]) == {"5a", "5b", "6", "7", "7b", "8", "9a", "9b"}
    assert table.groupby("direct_cost")["panel"].unique()["initial"].tolist() == ["7b"]
    single = table[table["components"] == 1]
    assert list(single["I_rob"]) == pytest.approx(list(1 / (1 + single["failure_cost"])), rel=1e-4)
    with pytest.raises(InputError, match="name a folder"):
        run("baker", "-o", written["table"])
