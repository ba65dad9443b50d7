import base64
import hashlib
import json
import os
import shutil
import subprocess
import sys
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pytest
from recurrences import sound

import ryabko

HOSTILE = "<img src=x onerror=alert(1)> & $\\frac$ 温度"


class Page(HTMLParser):
    def __init__(self, markup):
        super().__init__()
        self.text, self.tags, self.pictures = "", set(), []
        self.feed(markup)

    def handle_data(self, data):
        self.text += data

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        if tag == "img":
            kind, _, data = dict(attributes)["src"].partition(",")
            assert kind == "data:image/svg+xml;base64"
            self.pictures.append(" ".join(ElementTree.fromstring(base64.b64decode(data)).itertext()))


@pytest.fixture
def log(tmp_path):
    rng = np.random.default_rng(0)
    rows = [
        f"{a:.4f},{b:.4f}" for a, b in zip(rng.normal(size=200).cumsum(), rng.normal(size=200), strict=True)
    ]
    rows[50] = ",0.5"
    (tmp_path / "log.csv").write_text("\n".join([f'"{HOSTILE}",other', *rows]), "utf-8")
    return tmp_path / "log.csv"


def test_an_audits_page_has_what_an_auditor_hands_in(cli, tmp_path):
    data, path = sound(30_000).tobytes(), tmp_path / f"{HOSTILE}.bin"
    path.write_bytes(data)
    done = cli(
        "suite", path, "--suite", "full", "--word", 64, "--stream-bits", 24_000, "--html", tmp_path / "a.html"
    )
    page = Page((tmp_path / "a.html").read_text("utf-8"))
    assert done.exit_code == 0
    for fact in (HOSTILE, "30,000 bytes", "raw bytes", hashlib.sha256(data).hexdigest(), ryabko.__version__):
        assert fact in page.text
    assert not page.tags & {"script", "link", "a"}
    labels = ["threshold", "bits saved", "share of streams", "LongestRun"]
    assert all(label in picture for label, picture in zip(labels, page.pictures, strict=True))


@pytest.mark.parametrize(
    ("arguments", "label"),
    [
        (["serial", "--column", HOSTILE], "lag"),
        (["independence", "--column", HOSTILE, "--column", "other"], "other"),
        (["homogeneity", "--column", HOSTILE, "--split", 2], ""),
        (["gof", "--column", HOSTILE, "--family", "normal"], "quantiles"),
    ],
    ids=["serial", "independence", "homogeneity", "gof"],
)
def test_a_saved_result_renders_the_same_page_and_names_stay_text(cli, log, tmp_path, arguments, label):
    done = cli(*arguments, log, "--json", "--html", tmp_path / "a.html")
    (tmp_path / "saved.json").write_text(done.stdout, "utf-16")
    again = cli("report", tmp_path / "saved.json", "--html", tmp_path / "b.html")
    markup = (tmp_path / "a.html").read_text("utf-8")
    assert (tmp_path / "b.html").read_text("utf-8") == markup
    assert (again.exit_code, again.stdout) == (done.exit_code, cli(*arguments, log).stdout)
    page = Page(markup)
    assert HOSTILE in page.text
    assert json.loads(done.stdout)["verdict"] in page.text
    assert label in page.pictures[0]


@pytest.mark.parametrize("suite", ["quick", "nist"])
def test_too_little_data_still_has_a_page(cli, tmp_path, suite):
    assert cli("suite", "-", "--suite", suite, "--html", tmp_path / "a.html", stdin="0110").exit_code == 0
    assert "Not applicable" in (tmp_path / "a.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("{", "not valid JSON"),
        ("[]", "not a ryabko report"),
        ('{"schema_version": 2}', "Upgrade"),
        ('{"schema_version": 1, "command": "codes", "reject": false}', "no verdict"),
        ('{"schema_version": 1, "command": "suite", "reject": false}', "damaged"),
    ],
)
def test_a_bad_saved_result_is_explained_and_nothing_is_written(cli, tmp_path, text, message):
    done = cli("report", "-", "--html", tmp_path / "a.html", stdin=text)
    assert (done.exit_code, done.stdout, list(tmp_path.iterdir())) == (2, "", [])
    assert message in done.stderr


def test_a_missing_extra_is_named_before_any_work(cli, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    done = cli("suite", "--generator", "python", "--html", tmp_path / "a.html")
    assert "pip install matplotlib" in done.stderr
    assert "Reading" not in done.stderr


def test_in_a_browser(cli, log, tmp_path):
    browser = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if browser is None:
        pytest.skip("Chromium is not installed")
    cli("serial", log, "--html", tmp_path / "page.html")
    # The page allows no scripts, so a frame around it does the measuring.
    (tmp_path / "frame.html").write_text(
        """<meta charset="utf-8"><iframe src="page.html" width="700" onload="
        const page = this.contentDocument, root = page.documentElement;
        document.body.textContent = JSON.stringify({
            drawn: [...page.images].map(image => image.naturalWidth > 0),
            fits: root.scrollWidth <= root.clientWidth,
            heading: page.querySelector('h3').innerText})"></iframe>"""
    )
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking disable-sync"
    flags += " disable-component-update allow-file-access-from-files dump-dom" + " no-sandbox" * (
        os.geteuid() == 0
    )
    command = [browser, *(f"--{flag}" for flag in flags.split()), f"--user-data-dir={tmp_path / 'profile'}"]
    done = subprocess.run(
        [*command, (tmp_path / "frame.html").as_uri()], capture_output=True, timeout=120, check=True
    )
    seen = json.loads(Page(done.stdout.decode()).text)
    assert (seen["drawn"], seen["fits"]) == ([True, True], True)
    assert seen["heading"].startswith(HOSTILE)
