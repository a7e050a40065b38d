"""The manual's examples run, its commands exist, its links lead somewhere, and its reference is current."""

import re
import runpy
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
import typer

from seahold.cli.main import application
from seahold.documents.parse import parse

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(language):
    return [
        pytest.param(code, id=f"{page.stem}-{number}")
        for page in PAGES
        for number, code in enumerate(
            re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)
        )
    ]


@pytest.mark.parametrize("code", blocks("python"))
def test_a_python_example_runs(code, tmp_path):
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("code", blocks("yaml"))
def test_a_yaml_example_has_only_real_keys(code, tmp_path):
    from seahold.guidance.routes.file import parse_route
    from seahold.simulation import Scenario
    from seahold.vessel import Vessel

    keys = parse(code, "the example").data
    if "waypoints" in keys:
        assert len(parse_route(code, "example.yaml").waypoints) == len(keys["waypoints"])
        return
    kind = Vessel if keys.keys() - {"extends"} <= Vessel.model_fields.keys() else Scenario
    base = "" if "extends" in keys else f"extends: {'milliampere' if kind is Vessel else 'hold'}\n"
    assert kind.from_yaml(base + code, "the example").model_fields_set >= keys.keys() - {"extends"}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_the_commands_on_a_page_have_the_options_that_it_gives_them(page):
    text = page.read_text().replace("\\\n", " ")
    for line in re.findall(r"(?:^|`|bin/)seahold ([a-z][^`\n]*)", text, re.MULTILINE):
        command, words = typer.main.get_command(application()), shlex.split(line, comments=True)
        while words and hasattr(command, "commands") and words[0].replace("-", "").isalpha():
            command = command.commands[words.pop(0)]
        options = {
            name for parameter in command.params for name in (*parameter.opts, *parameter.secondary_opts)
        }
        if not hasattr(command, "commands"):
            assert {word.partition("=")[0] for word in words if word.startswith("--")} <= {
                *options,
                "--help",
            }, line


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_the_links_on_a_page_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w\- ]", "", each.lower()).replace(" ", "-") for each in headings]


def test_the_readme_lists_every_page():
    pages = [page.name for page in PAGES[1:] if page.name != "index.md"]
    assert [name for name in pages if f"docs/{name}" not in PAGES[0].read_text()] == []


@pytest.mark.parametrize("script", ["write_settings.py", "write_api.py"])
def test_a_generated_page_is_current(script):
    writer = runpy.run_path(str(ROOT / "docs" / script))
    assert writer["PAGE"].read_text(encoding="utf-8") == writer["page"](), "Run `make reference`."
