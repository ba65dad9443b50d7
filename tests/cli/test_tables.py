import gzip
import hashlib
import json
import subprocess
import sys
from datetime import datetime, timedelta

import numpy as np
import pytest

import ryabko
from ryabko.report.document import make_document
from ryabko.report.text import render_text

RNG = np.random.default_rng(0)
N = 200
NOISE, OTHER = RNG.normal(size=(2, N)).round(4)
WALK = RNG.normal(size=N).cumsum().round(4)
ECHO = (NOISE + 0.5 * RNG.normal(size=N)).round(4)
STATE = RNG.choice(["on", "off"], N)
COLUMNS = {
    "record": range(1, N + 1),
    "time": [datetime(2024, 1, 1) + timedelta(minutes=i) for i in range(N)],
    "noise": NOISE,
    "other": OTHER,
    "walk": WALK,
    "echo": ECHO,
    "stuck": [3.5] * N,
    "state": STATE,
}


def text_of(columns):
    rows = zip(*columns.values(), strict=True)
    return ",".join(columns) + "\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)


@pytest.fixture
def save(tmp_path):
    def save(name, columns):
        (tmp_path / name).write_text(text_of(columns), encoding="utf-8")
        return tmp_path / name

    return save


@pytest.fixture
def log(save):
    return save("log.csv", COLUMNS)


@pytest.fixture
def report(cli):
    """The JSON document, checked against the exit status."""

    def report(*arguments, stdin=None):
        run = cli(*arguments, "--json", stdin=stdin)
        assert run.exit_code in (0, 1), run.stderr
        document = json.loads(run.stdout, parse_constant=pytest.fail)
        assert run.exit_code == document["reject"]
        return document

    return report


def agrees(entry, result):
    return (entry["statistic"], entry["pvalue"], entry["n"]) == (result.statistic, result.pvalue, result.n)


def test_serial_tests_every_column_of_readings(report, log):
    document = report("serial", log)
    outcomes = {
        r["column"]: r["applicable"] and ("rejected" if r["reject"] else "kept") for r in document["results"]
    }
    assert outcomes == {"noise": "kept", "other": "kept", "walk": "rejected", "echo": "kept", "stuck": False}
    assert document["inputs"][0]["sha256"] == hashlib.sha256(log.read_bytes()).hexdigest()
    assert document["seed"] == 0
    assert document["results"][0]["plot"]["x_label"] == "hours since 2024-01-01 00:00:00"
    assert document == report("serial", log, "--jobs", 1)


@pytest.mark.parametrize(
    ("flags", "keywords"),
    [
        ("", {}),
        ("--seed 7 --alpha 0.05", {"rng": 7, "alpha": 0.05}),
        ("--diff", {"diff": 1}),
        ("--seasonal-diff 12", {"seasonal_diff": 12}),
        ("--code R --calibration bound", {"code": "R", "calibration": "bound"}),
    ],
)
def test_serial_against_the_library(report, log, flags, keywords):
    (entry,) = report("serial", log, "--column", "noise", *flags.split())["results"]
    assert agrees(entry, ryabko.serial_independence_test(NOISE, **keywords))


def test_order(report):
    chain = "\n".join(map(str, np.cumsum(np.random.default_rng(1).random(2000) < 0.1) % 2))
    assert report("serial", "-", stdin=chain)["reject"]
    assert not report("serial", "-", "--order", 1, stdin=chain)["reject"]


def test_gzip_on_standard_input(report, log):
    piped = report("serial", "-", "--column", "3", stdin=gzip.compress(log.read_bytes()))
    assert piped["results"] == report("serial", log, "--column", "noise")["results"]


def test_serial_by_group(report, save):
    values = np.column_stack([NOISE, OTHER + 50]).ravel()
    file = save("long.csv", {"time": np.repeat(COLUMNS["time"], 2), "sensor": "ab" * N, "value": values})
    mixed, parted = report("serial", file, "--by", "none"), report("serial", file, "--by", "sensor")
    assert report("serial", file)["results"] == parted["results"]
    assert mixed["reject"] and "--by" in mixed["notes"][0]
    assert not parted["reject"] and "Warning" not in parted["notes"][0]
    assert [(r["group"], r["n"]) for r in parted["results"]] == [("sensor = a", N), ("sensor = b", N)]


def test_independence(report, log, save):
    (entry,) = report("independence", log, "--column", "noise", "--column", "echo")["results"]
    assert entry["reject"] and entry["columns"] == ["noise", "echo"]
    assert agrees(entry, ryabko.independence_test(NOISE, ECHO))
    assert not report("independence", save("two.csv", {"a": NOISE, "b": OTHER}))["reject"]
    assert not report("independence", log, "--column", "noise", "--column", "state")["reject"]


def test_homogeneity_of_files(report, save):
    same = [save("a.csv", {"x": NOISE, "y": OTHER}), save("b.csv", {"y": NOISE + 2, "x": OTHER, "z": ECHO})]
    document = report("homogeneity", *same)
    assert [(r["column"], r["reject"]) for r in document["results"]] == [("x", False), ("y", True)]
    assert len(document["inputs"]) == 2 and "'z'" in document["notes"][-1]
    (entry,) = report("homogeneity", *same, "--column", "x")["results"]
    assert agrees(entry, ryabko.homogeneity_test(NOISE, OTHER))


def test_homogeneity_within_a_file(report, log):
    for flags, samples in [
        ([], np.split(NOISE, 2)),
        (["--split", 4], np.split(NOISE, 4)),
        (["--column", "other"], [NOISE, OTHER]),
    ]:
        (entry,) = report("homogeneity", log, "--column", "noise", *flags)["results"]
        assert agrees(entry, ryabko.homogeneity_test(*samples))


def test_homogeneity_by_group(report, save):
    file = save("a.csv", {"state": STATE, "shifted": NOISE + 2 * (STATE == "on"), "plain": OTHER})
    results = report("homogeneity", file, "--by", "state")["results"]
    assert [(r["column"], r["reject"], r["n"]) for r in results] == [
        ("shifted", True, N),
        ("plain", False, N),
    ]
    assert results[0]["compared"] == ["state = off", "state = on"]


def test_a_sentinel_is_pointed_out_and_can_be_declared(cli, report, save):
    file = save("a.csv", {"x": np.where(np.arange(N) // 20 == 3, -200, NOISE), "unused": [-9999, *OTHER[1:]]})
    for flags, stream in (([], "stdout"), (["--json"], "stderr")):
        shown = getattr(cli("serial", file, "--column", "x", *flags), stream)
        assert "--missing -200" in shown and "-9999" not in shown
    document = report("serial", file, "--column", "x", "--missing", "-200")
    assert (document["reject"], document["results"][0]["n"], document["notes"]) == (False, N - 20, [])
    assert document["options"]["missing"] == ["-200"]


def test_reader_flags_reach_the_reader(report):
    text = (
        "9~9\nä~b\n" + "".join(f"{i:03}h~{str(x).replace('.', ',')}\n" for i, x in enumerate(NOISE)) + "! end"
    )
    flags = "--format text --encoding cp437 --separator ~ --decimal comma --skip-rows 1 --header --comment !"
    document = report(
        "serial", "-", *flags.split(), "--time", "ä", "--max-gap", 3, stdin=text.encode("cp437")
    )
    assert agrees(document["results"][0], ryabko.serial_independence_test(NOISE))


def test_too_little_data_is_not_a_failure(cli):
    for command in ("serial", "independence", "homogeneity"):
        run = cli(command, "-", stdin="a,b\n1.5,2\n0.5,7\n")
        assert run.exit_code == 0
        assert "Not applicable" in run.stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("serial --column nois", "choose from: 'record', 'time', 'noise'"),
        ("serial --column time", "holds times, not numbers"),
        ("serial --column state --diff", "holds labels"),
        ("serial --alpha 1", "alpha must be"),
        ("serial --code nope", "nope"),
        ("serial --calibration nope", "Choose from: auto, bound"),
        ("serial --seed -1", "--seed"),
        ("serial --time when", "no column 'when'"),
        ("serial absent.csv", "absent.csv does not exist"),
        ("serial - -", "only once"),
        ("serial - --scheduler tcp://127.0.0.1:1", "cannot read standard input"),
        ("independence", "Name two different columns"),
        ("independence --column noise --column 3", "Name two different columns"),
        ("homogeneity --by state --split 2", "Give one of them"),
        ("homogeneity --split 1", "--split"),
        ("homogeneity --by stuck", "Every row has stuck = 3.5"),
        ("homogeneity --by state --column state", "makes the groups"),
    ],
)
def test_errors(cli, log, arguments, message):
    run = cli(*arguments.split(), log)
    assert (run.exit_code, run.stdout) == (2, "")
    assert message in run.stderr
    assert "unexpected" not in run.stderr


def test_html(cli, save, tmp_path):
    pytest.importorskip("matplotlib")
    file = save("a.csv", {"<b>x</b>": WALK})
    assert cli("serial", file, "--html", tmp_path / "page.html").exit_code == 1
    assert "&lt;b&gt;x" in (tmp_path / "page.html").read_text(encoding="utf-8")
    assert cli("serial", file, "--html", file).exit_code == 2


def test_help_loads_nothing_heavy():
    script = "import sys, ryabko.cli; print({'numpy', 'polars', 'scipy', 'numba'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "set()\n"


def rendered(*results):
    source = {"name": "a.csv", "size": 1, "format": "text", "description": "2 rows", "sha256": ""}
    return render_text(
        make_document("gof", reject=False, verdict="Done.", options={}, inputs=[source], results=results)
    )


def entry(column, **fields):
    given = {
        "test": "T",
        "null": "it fits",
        "statistic": 0.25,
        "pvalue": 0.5,
        "alpha": 0.01,
        "n": 9,
        "method": "m",
    }
    return ryabko.Result(**given | fields).to_dict() | {"column": column}


def test_fifty_results_fit_the_page_and_share_their_notes():
    results = [
        entry(
            "A very long channel name " * 3 + str(i),
            n=10**7,
            statistic=1.2e7,
            unit="bits",
            pvalue=1e-200,
            method="permutation",
            finding="word " * 40,
            notes=("Said once.", f"Left out: {i}."),
        )
        for i in range(50)
    ]
    text = rendered(*results, entry("\x1b[2J", applicable=False, reason="it is constant"))
    assert max(map(len, text.splitlines())) <= 100
    assert [text.count(words) for words in ("REJECTED", "Said once.", "Left out", "it is constant")] == [
        50,
        1,
        1,
        1,
    ]
    assert "name 49 " in text and "\x1b" not in text


def test_results_that_are_not_in_bits():
    fit = entry("x", approximate=True, details={"estimates": {"mean": 1.5}})
    assert "Statistic 0.25\nEstimates mean = 1.5\nMethod    m (approximate p-value)" in rendered(fit)
    assert "≈ 0.5" in rendered(fit, entry("y", statistic=float("inf")))
    assert "bits" not in rendered(fit, fit).lower()


@pytest.mark.parametrize(
    "name", ["machine_temperature_system_failure.csv", "co2_mm_mlo.txt", "U23-001_HOBOware.csv"]
)
def test_real_logs_are_not_noise(report, shared, name):
    assert all(result["reject"] for result in report("serial", shared / "data" / "sensors" / name)["results"])


@pytest.fixture
def long_log(save):
    values = np.column_stack([NOISE, ECHO, WALK + 50]).ravel()
    return save("long.csv", {"time": np.repeat(COLUMNS["time"], 3), "sensor": "abc" * N, "value": values})


def test_every_command_takes_sensors_for_columns(report, long_log):
    (entry,) = report("serial", long_log, "--column", "c")["results"]
    assert agrees(entry, ryabko.serial_independence_test(WALK + 50))
    (entry,) = report("independence", long_log, "--column", "a", "--column", "b")["results"]
    assert agrees(entry, ryabko.independence_test(NOISE, ECHO))
    (entry,) = report("homogeneity", long_log, "--by", "sensor")["results"]
    assert agrees(entry, ryabko.homogeneity_test(NOISE, ECHO, WALK + 50))
    assert agrees(
        report("homogeneity", long_log, "--column", "a")["results"][0],
        ryabko.homogeneity_test(*np.split(NOISE, 2)),
    )
    fits = report("gof", long_log, "--test", "maxent", "--calibration", "asymptotic")["results"]
    assert [(fit["group"], fit["n"]) for fit in fits] == [(f"sensor = {name}", N) for name in "abc"]


def test_a_bad_column_stops_a_run_only_if_it_was_asked_for(cli, report, save):
    file = save("a.csv", {"x": NOISE, "y": [*OTHER[:9], "1.2.3", *OTHER[10:]]})
    document = report("serial", file)
    assert [result["column"] for result in document["results"]] == ["x"]
    assert "'y' could not be read" in document["notes"][0]
    assert cli("serial", file, "--column", "y").exit_code == 2
    for remedy in (["--skip-bad"], ["--missing", "1.2.3"]):
        assert [result["n"] for result in report("serial", file, *remedy)["results"]] == [N, N - 1]


def test_the_partition_that_an_order_asks_for_can_be_given(cli, report, log):
    asked = ["serial", log, "--column", "noise", "--order", 1]
    assert "--partition quantile" in " ".join(cli(*asked).stdout.split())
    for text, partition in (("quantile", "quantile"), ("-0.5,0.5", [-0.5, 0.5])):
        (entry,) = report(*asked, "--partition", text)["results"]
        assert entry["applicable"]
        assert agrees(entry, ryabko.serial_independence_test(NOISE, 1, partition=partition))
    assert "--partition takes" in cli(*asked, "--partition", "fine").stderr


def test_stating_independent_rows_or_paired_columns(cli, report, log):
    both = [log, "--column", "noise", "--column", "echo"]
    (entry,) = report("independence", *both, "--independent")["results"]
    assert agrees(entry, ryabko.independence_test(NOISE, ECHO, independent=True)) and not entry["approximate"]
    (entry,) = report("homogeneity", *both, "--paired")["results"]
    assert agrees(entry, ryabko.homogeneity_test(NOISE, ECHO, paired=True))
    shown = cli("independence", *both).stdout
    assert shown.startswith("Dependent on each other: noise and echo.\nRejected")
    assert "if rows are independent: rejected" in shown and "allowing for slow drift: rejected" in shown


LINES = "".join(f"2024-03-14 08:{i // 60:02}:{i % 60:02},{x}\n" for i, x in enumerate(NOISE))


@pytest.mark.parametrize(
    ("text", "given", "remedy"),
    [
        ("512,498\n507,533\n" * 50, "", "--decimal comma"),
        ("512,498\n507,533\n" * 50, "", "--separator comma"),
        (("1.5,2,0.5," * 1400 + "1\n") * 2, "", "--lists join"),
        ("time,x\n" + LINES.replace(".", ","), "", "--no-header"),
        ("time,x\n" + LINES + "1,2,3\n" + LINES, "", "--skip-bad"),
        ("time,x\n" + LINES, "--time-format %d.%m.%Y", "--time none"),
        ("time,x\n" + LINES, "--time-format %d.%m.%Y", "--skip-bad"),
        ('{"a"\n' + "1.5\n0.5\n2\n" * 9, "", "--format text"),
        ("a,b\n" + "on,x\noff,y\n" * 20, "", "--column a"),
        ("x\n" + "1.5\n0.5\n2\n" * 9, "--calibration shift", "--calibration auto"),
    ],
    ids=lambda value: value if value.startswith("-") else "",
)
def test_the_remedy_that_an_error_names_works(cli, text, given, remedy):
    refused = cli("serial", "-", *given.split(), stdin=text)
    assert refused.exit_code == 2 and remedy.removesuffix(" a") in " ".join(refused.stderr.split())
    assert cli("serial", "-", *given.split(), *remedy.split(), stdin=text).exit_code in (0, 1)


def test_columns_may_be_listed_with_commas(report, log):
    for command in ("independence", "homogeneity"):
        assert report(command, log, "--column", "noise,other")["results"][0]["columns"] == ["noise", "other"]


def test_the_steps_of_a_gap_are_not_counted_as_empty_cells(report, save):
    file = save("a.csv", {"time": [*range(100), *range(150, 250)], "x": NOISE, "y": ["", *OTHER[1:]]})
    counts = [
        [text[:26] for text in r["notes"] if "Missing" in text] for r in report("serial", file)["results"]
    ]
    assert counts == [[], ["Missing values left out: 1"]]
