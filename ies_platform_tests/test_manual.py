"""The manual's links, commands and queries."""

import re
import shlex
import subprocess

import pytest
import typer

from ies_platform.cli.main import app
from ies_platform_tests.helpers import ROOT

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
COMMANDS = typer.main.get_command(app).commands


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


def shell_commands(page):
    """A here-document belongs to its command."""
    return [
        found[0]
        for block in blocks(page, "sh")
        for found in re.finditer(r"^.*<<'(\w+)'\n(?:.*\n)*?\1$|^\S.*", block, re.MULTILINE)
    ]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_commands_and_flags_exist(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists() and (not anchor or anchor in anchors(target)), f"{file}#{anchor}"
    for name, rest in re.findall(r"(?:^|`)ies ([a-z-]+)\b([^`\n#]*)", page.read_text(), re.MULTILINE):
        flags = {flag for parameter in COMMANDS[name].params for flag in parameter.opts} if name[0] != "-" else set()
        assert set(re.findall(r"(?<!\w)--[a-z-]+", rest)) <= flags, f"ies {name}{rest}"


def test_every_command_page_and_benchmark_is_listed():
    assert [name for name in COMMANDS if f"`ies {name}" not in (ROOT / "docs" / "operating.md").read_text()] == []
    assert [page.name for page in PAGES[2:] if f"docs/{page.name}" not in PAGES[0].read_text()] == []
    stated = set(re.findall(r"`(\w+\.py)", (ROOT / "docs" / "results.md").read_text()))
    assert stated == set(re.findall(r"benchmarks/(\w+\.py)", (ROOT / "Makefile").read_text()))


def follow(commands, ies):
    """Installing, the demo and the UI have tests of their own."""
    for command in commands:
        words = shlex.split(command.partition("\n")[0], comments=True)
        if words[0] in ("make", "source") or words[:2] == ["ies", "ui"]:
            continue
        if words[0] == "ies":
            ies(*words[1:])
        else:
            subprocess.run(["bash", "-ec", command], check=True)


@pytest.mark.slow
def test_the_tutorial_works_word_for_word_and_every_query_runs_on_its_results(tmp_path, monkeypatch, ies, sql):
    monkeypatch.chdir(tmp_path)
    follow(shell_commands(ROOT / "docs" / "tutorial.md"), ies)
    costs = [row["strategy"] for row in sql("select strategy from daily_results group by all order by sum(cost)")]
    assert costs == ["perfect", "mpc", "rules"]
    assert "heat_pump" in (tmp_path / "plant" / "report.html").read_text()
    for page in PAGES:
        for query in (query for block in blocks(page, "sql") for query in block.split(";\n") if query.strip()):
            assert sql(query) or page.name != "tables.md", query


@pytest.mark.slow
def test_the_readme_and_the_commands_for_its_site_work(tmp_path, monkeypatch, ies, sql):
    monkeypatch.chdir(tmp_path)
    own = [command for page in PAGES for command in shell_commands(page) if "my_site" in command]
    follow(own, ies)
    assert sql("select count(*) as days from daily_results") == [{"days": 7}]
    follow([command for command in shell_commands(PAGES[0]) if command not in own], ies)
