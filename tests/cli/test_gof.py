import json

import numpy as np
import pytest

from ryabko import gof

FEW = ("--resamples", 199)


@pytest.fixture
def data():
    rng = np.random.default_rng(4)
    return {
        "a": rng.normal(10, 2, 150),
        "b": rng.normal(size=150),
        "hours": 50 * rng.weibull(1.2, 150),
        "rounded": rng.normal(20, 0.5, 150).round(1),
        "walk": rng.normal(size=150).cumsum().round(1),
        "stuck": np.ones(150),
    }


@pytest.fixture
def table(tmp_path, data):
    path = tmp_path / "data.csv"
    np.savetxt(path, np.column_stack(list(data.values())), "%.17g", ",", header=",".join(data), comments="")
    return path


@pytest.fixture
def run(cli, table):
    def document(*arguments):
        outcome = cli("gof", table, *arguments, "--json")
        parsed = json.loads(outcome.stdout, parse_constant=pytest.fail)
        assert outcome.exit_code == parsed["reject"]
        return parsed

    return document


def test_the_command_agrees_with_the_functions(run, data):
    (normal,) = run("--column", "a")["results"]
    assert (normal["column"], normal["pvalue"]) == ("a", gof.normality_test(data["a"]).pvalue)
    (weibull,) = run("--column", "hours", "--family", "dweibull")["results"]
    assert gof.vasicek_song_test(data["hours"], "weibull").to_dict().items() <= weibull.items()


def test_text_names_the_estimates_and_the_departure(cli, table, data):
    outcome = cli("gof", table, "--column", "hours", *FEW)
    assert outcome.exit_code == 1
    for text in (f"mean = {data['hours'].mean():.6g}", "skewness", "199 simulated samples", "Rejected"):
        assert text in outcome.stdout


def test_several_columns_are_tested_jointly_unless_each(run):
    (joint,) = run("--column", "a", "--column", "b", *FEW)["results"]
    assert (joint["columns"], joint["dimension"], joint["reject"]) == (["a", "b"], 2, False)
    assert "Mahalanobis" in joint["plot"]["label"]
    apart = run("--column", "a", "--column", "hours", "--each", *FEW)["results"]
    assert [(item["alpha"], item["reject"]) for item in apart] == [(0.005, False), (0.005, True)]


def test_one_untestable_column_does_not_stop_the_others(run):
    results = {item["column"]: item for item in run("--family", "gamma", *FEW)["results"]}
    assert "outside the support" in results["b"]["reason"]
    assert "constant" in results["stuck"]["reason"]
    assert results["hours"]["applicable"]


@pytest.mark.parametrize("test", ["normality", "vasicek-song", "maxent", "knn", "compression"])
def test_rounded_normal_readings_pass_every_test(run, test):
    (result,) = run("--column", "rounded", "--test", test, *FEW)["results"]
    assert result["applicable"] and not result["reject"]
    histogram = result["plot"]["histogram"]
    widths = np.diff(histogram["edges"])
    assert widths @ histogram["density"] == pytest.approx(1)
    assert widths / 0.1 == pytest.approx(np.rint(widths / 0.1))


def test_compression_against_a_fixed_law(run):
    (result,) = run("--column", "a", "--params", "0,1", "--test", "compression")["results"]
    assert (result["reject"], result["method"], result["unit"]) == (True, "bound", "bits")


def test_a_time_series_gets_a_warning_and_remedies_that_work(run):
    assert "--diff" in run("--column", "walk", *FEW)["notes"][0]
    changes = run("--column", "walk", "--diff", *FEW)
    assert not changes["reject"] and not changes["notes"]
    assert changes["results"][0]["resolution"] == pytest.approx([0.1])
    assert "stationary" in run("--column", "walk", "--hac", *FEW)["results"][0]["null"]


def test_missing_cells_and_short_input(cli):
    outcome = cli("gof", "-", "--json", stdin="v\n1.5\nNA\n0.2\n3.1\n")
    (result,) = json.loads(outcome.stdout)["results"]
    assert (outcome.exit_code, result["n"], result["applicable"]) == (0, 3, False)


def test_the_page_has_a_picture(cli, table, tmp_path):
    pytest.importorskip("matplotlib")
    page = tmp_path / "fit.html"
    assert cli("gof", table, "--column", "hours", "--family", "weibull", "--html", page).exit_code == 0
    assert "shape = " in page.read_text() and "<figure" in page.read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--family cauchy", "Choose from: uniform"),
        ("--test shapiro", "Choose from: auto"),
        ("--params 1,x", "--params takes numbers"),
        ("--params 1", "(mean, sd)"),
        ("--resolution -1", "--resolution takes"),
        ("--column a --column b --family gamma", "--each"),
        ("--column a --column b --test maxent", "--each"),
        ("--column a --column stuck", "Column 'stuck' is constant"),
        ("--family gamma --test knn", "normal family only"),
        ("--test knn --extend", "--test vasicek-song"),
        ("--column b --family gamma", "outside the support"),
        ("--column rounded --resolution none", "--resolution auto"),
    ],
)
def test_bad_usage(cli, table, arguments, message):
    outcome = cli("gof", table, *arguments.split())
    assert outcome.exit_code == 2
    assert message in outcome.stderr
