"""Files as released versions wrote or read them. They are never edited, and must always open whole."""

import html
import json
from pathlib import Path

import pytest

from ryabko.battery.suites import load_suite
from ryabko.report.document import COMMANDS, SCHEMA_VERSION

STORED = Path(__file__).parent / "stored"
REPORTS = sorted(STORED.glob("v*/*.json"))


def test_every_version_and_command_has_a_report():
    saved = [json.loads(path.read_text()) for path in REPORTS]
    assert {report["schema_version"] for report in saved} == set(range(1, SCHEMA_VERSION + 1))
    assert {report["command"] for report in saved} == set(COMMANDS)


@pytest.mark.parametrize("path", REPORTS, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_reports_render_again(path, cli, tmp_path):
    saved = json.loads(path.read_text())
    done = cli("report", path, "--html", tmp_path / "page.html")
    page = html.unescape((tmp_path / "page.html").read_text("utf-8"))
    assert done.exit_code == saved["reject"]
    assert " ".join(saved["verdict"].split()) in " ".join(done.stdout.split())
    assert saved["verdict"] in page
    assert saved["inputs"][0]["sha256"] in page
    assert all(result["verdict"] in page for result in saved.get("results", []))


def test_a_version_1_suite_file_keeps_its_meaning():
    suite = load_suite(STORED / "v1/suite.toml")
    probes = suite.probes(32)
    assert (suite.name, suite.description, suite.nist) == ("stored", "Every key of version 1.", True)
    assert len(probes) == len(load_suite("quick").probes(32)) + 3
    (archiver,) = (probe for probe in probes if probe.name == "zlib")
    own = [probe for probe in probes if getattr(probe.code, "max_degree", None) == 1234]
    assert (archiver.view.name, archiver.budget, archiver.once) == ("bytes", 3072, False)
    assert [probe.view.name for probe in own] == ["words32/bit1", "words32/diff/bit0"]
    for probe in own:
        assert (probe.budget, probe.once) == (4 * 4096, True)
        assert probe.weight == pytest.approx(archiver.weight)


def test_a_version_2_suite_file_keeps_its_meaning():
    search, count = load_suite(STORED / "v2/suite.toml").probes(32)
    assert (search.view.name, count.view.name) == ("words32/gray", "words32/majority/packed")
    rungs = [(rung.due // 1024, rung.size // 1024) for rung in search.ladder.rungs()]
    assert rungs == [(4, 4), (16, 16), (4096, 64), (131_072, 256)]
    assert count.follows_stream
