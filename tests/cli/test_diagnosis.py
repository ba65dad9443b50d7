import base64
import json
import re

import numpy as np
import pytest

import ryabko


@pytest.fixture
def log(tmp_path):
    """Five days at ten-minute steps, with eight hours lost."""
    rng, rows = np.random.default_rng(0), np.arange(720)
    warmth = 20 + 3 * np.sin(rows * np.pi / 72) + 4 * (rows >= 400) + 0.3 * rng.normal(size=720)
    warmth[100], warmth[600:630] = 85, warmth[600]
    stamps = np.datetime64("2024-05-01T00:00") + rows * np.timedelta64(10, "m")
    lines = [f"{t},{x:.3f},{y:.3f}" for t, x, y in zip(stamps, warmth, rng.normal(size=720), strict=True)]
    (tmp_path / "log.csv").write_text("\n".join(["time,warmth,hiss", *lines[:200], *lines[248:], ""]))
    return tmp_path / "log.csv"


def test_findings_in_json_are_on_the_logs_clock_and_rows(cli, log):
    warmth, hiss = json.loads(cli("serial", log, "--json").stdout)["results"]
    found = {finding["kind"]: finding for finding in warmth["findings"]}
    assert (sorted(found), hiss["findings"]) == (["cycle", "outliers", "step", "stuck"], [])
    assert (found["cycle"]["period"], found["cycle"]["duration"]) == (144, 86_400)
    assert [found["step"][key] for key in ("start", "line", "time")] == [352, 354, "2024-05-03 18:40"]
    assert (found["outliers"]["rows"], found["stuck"]["runs"]) == ([100], [[552, 581]])
    assert hiss["diagnosis"]["effective_n"] == 672
    in_python = ryabko.serial_independence_test(ryabko.read_log(log)["warmth"]).findings
    assert [finding.sentence for finding in in_python] == [item["sentence"] for item in warmth["findings"]]


@pytest.mark.parametrize("columns", [[], ["--column", "warmth"]])
def test_the_text_says_what_where_and_that_it_is_a_choice(cli, log, columns):
    text = " ".join(cli("serial", log, *columns).stdout.split())
    for words in (
        "cycle of 24 hours",
        "at 2024-05-03 18:40 (line 354)",
        "30 readings (5 hours)",
        "choice of model",
    ):
        assert words in text
    assert "cycle of 24" not in cli("serial", log, "--no-diagnose").stdout


def test_the_page_draws_each_part(cli, log, tmp_path):
    cli("serial", log, "--column", "warmth", "--html", tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text("utf-8")
    picture = base64.b64decode(re.search('base64,([^"]+)', page)[1]).decode()
    for label in ("level and cycles", ">step<", ">stuck<", ">outlier<", "residuals", "Allan deviation"):
        assert label in picture
    assert "steps up by" in page


def test_carbon_dioxide_at_mauna_loa(cli, shared):
    done = cli("serial", shared / "data/sensors/co2_mm_mlo.txt", "--column", "average", "--json")
    found = {finding["kind"]: finding for finding in json.loads(done.stdout)["results"][0]["findings"]}
    assert found["cycle"]["period"] == pytest.approx(12, rel=0.001)
    assert "12 months" in found["cycle"]["sentence"]
    assert 85 < found["trend"]["change"] < 100
