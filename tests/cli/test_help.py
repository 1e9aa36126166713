"""`--help`: whole summaries, plain usage lines, each flag's values, and examples that work."""

import re
import shlex
from pathlib import Path

import pytest
import typer.main

from compatibility.surface import commands
from hale_framework.cli import build_app
from hale_framework.cli.help import contents

PATHS = [line.removeprefix("command ") for line in commands() if line.startswith("command ")]
EXAMPLES = [line for text in contents()["examples"].values() for line in text.splitlines() if line.startswith("hale ")]


def test_every_command_is_in_one_group_with_its_whole_summary(cli):
    out = cli("--help").out
    found = typer.main.get_command(build_app()).commands
    assert sorted(name for names in contents()["groups"].values() for name in names) == sorted(found)
    for command in found.values():
        assert command.help.partition("\n")[0] in out


@pytest.mark.parametrize("path", PATHS)
def test_help_has_an_example_and_every_flag_and_no_python_type(cli, path):
    status, out, _ = cli(path.removeprefix("hale"), "--help")
    assert status == 0
    assert f"  {path} " in out.partition("Examples:")[2].replace("\n", " \n")
    assert not re.search(r"<\w+|\.\.\.\]\.\.\.|\w-\n", out)
    for line in commands():
        if re.fullmatch(rf"flag {path} -\S+", line):
            assert re.search(rf"^  (-o, )?{line.split()[-1]}\b", out, re.MULTILINE)


def test_a_flag_lists_its_values(cli):
    out = " ".join(cli("run --help").out.split())
    assert "Choose from: analytic, logit-mvn, monte-carlo, truncated-normal." in out
    assert "--format table|csv|json" in out
    assert "hale contrast INPUT... --between KEY=A,B [OPTIONS]" in cli("contrast --help").out


def test_every_example_parses():
    app = typer.main.get_command(build_app())
    for example in EXAMPLES:
        command, words = app, shlex.split(example)[1:]
        while hasattr(command, "commands"):
            command = command.commands[words.pop(0)]
        assert not command.make_context("hale", words).args


def test_the_examples_of_a_ranked_table_and_a_worksheet_work_on_the_demo(cli):
    from hale_framework.demos import study_of

    assert cli("run", study_of("districts", None), "--draws 20 --where year=2021-2023").status == 0
    for name in ("rank", "export"):
        for line in contents()["examples"][name].splitlines():
            if line.startswith("hale ") and "results.xlsx" not in line:
                assert cli(line.removeprefix("hale ")).status == 0, line
    assert {path.name for path in Path().glob("*.xlsx")} == {"ranks.xlsx", "table.xlsx", "worksheet.xlsx"}
