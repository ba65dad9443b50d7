"""The examples in the README and the manual run, and print what they show."""

import re
import shlex
from pathlib import Path

import pytest

from ryabko.battery.suites import load_suite
from ryabko.codes import registry

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)


def pages_with(language):
    return pytest.mark.parametrize(
        "page", [p for p in PAGES if blocks(p, language)], ids=lambda page: page.name
    )


@pages_with("python")
def test_python_examples_run(page, tmp_path, monkeypatch, request):
    monkeypatch.chdir(tmp_path)
    request.addfinalizer(registry._factories.cache_clear)
    namespace = {"__name__": "example"}
    for block in blocks(page, "python"):
        exec(compile(block, str(page), "exec"), namespace)


@pages_with("toml")
def test_suite_examples_load(page, tmp_path):
    for block in blocks(page, "toml"):
        (tmp_path / "example.toml").write_text(block)
        assert load_suite(tmp_path / "example.toml").probes(32)


@pytest.mark.parametrize("block", blocks(ROOT / "README.md", "console"), ids=lambda block: block.split()[2])
def test_the_readme_shows_real_output(block, cli, monkeypatch):
    monkeypatch.chdir(ROOT)
    command, *shown = block.splitlines()
    printed = cli(*shlex.split(command)[2:]).output.splitlines()
    assert [line for line in shown if line != "…" and line not in printed] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_shell_examples_use_real_flags(page, cli):
    for block in blocks(page, "sh") + blocks(page, "console"):
        for command, arguments in re.findall(r"(?:ryabko|scripts/run) ([a-z]+) (.*)", block):
            usage = cli(command, "--help").stdout
            assert [flag for flag in re.findall(r"--[a-z-]+", arguments) if flag not in usage] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8").lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).replace(" ", "-") for heading in headings]
