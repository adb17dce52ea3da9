"""The manual's tables, links, commands and snippets."""

import re
import shlex

import pytest

from filterdesigner.project.file import ProjectFile
from filterdesigner.runs.workers import simulate_once
from tests import manual_tables as tables
from tests.support import ROOT


def blocks(page, language):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


@pytest.mark.parametrize("page", [*tables.PAGES, ROOT / "README.md"], ids=lambda page: page.name)
def test_tables_are_current_and_links_lead_somewhere(page):
    text = page.read_text(encoding="utf-8")
    assert tables.updated(text) == text, "run: python -m tests.manual_tables"
    links = re.findall(r"\]\((?!http)([^)#]+)", text)
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_every_table_of_the_project_file_is_in_the_manual():
    text = "".join(page.read_text(encoding="utf-8") for page in tables.PAGES)
    assert set(re.findall(r"<!-- keys: (.+) -->", text)) == set(tables.MODELS)


def test_the_documented_commands_run(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for line in blocks("runs.md", "sh")[0].splitlines():
        assert cli(*shlex.split(line)[1:])[0] == 0, line


def test_the_documented_scripts_run(tmp_path, monkeypatch, cli, capsys):
    monkeypatch.chdir(tmp_path)
    cli("examples", "--copy", "examples")
    for script in blocks("python.md", "python")[:2]:
        exec(script, names := {})
        assert names["run"].best.met
    assert (tmp_path / "report.html").exists()


def test_the_documented_project_and_script_work(tmp_path):
    file = ProjectFile(blocks("project-file.md", "toml")[0], tmp_path)
    assert simulate_once(file, file.project.problem.nominal).response

    problem = file.text[: file.text.index("[simulator]")]
    circuit = ProjectFile(problem + blocks("circuits.md", "toml")[0], tmp_path)
    assert simulate_once(circuit, circuit.project.problem.nominal).response

    (tmp_path / "model.py").write_text(blocks("simulators.md", "python")[0])
    file = file.with_values(
        {("simulator",): {"kind": "python", "file": "model.py"}, ("variables", 0, "name"): "C"}
    )
    assert simulate_once(file, file.project.problem.nominal).response
