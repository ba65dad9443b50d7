import json
import os
import pty
import signal
import subprocess
import sys

import pytest
from recurrences import sound

COMMAND = [sys.executable, "-m", "ryabko"]


def strict(text):
    return json.loads(text, parse_constant=pytest.fail)


@pytest.fixture
def noise(tmp_path):
    (tmp_path / "noise.bin").write_bytes(sound(20_000))
    return tmp_path / "noise.bin"


def test_a_pass_says_what_was_tested_and_claims_no_more(cli, noise):
    done = cli("suite", noise, "--suite", "quick")
    text = " ".join(done.stdout.split())
    assert done.exit_code == 0
    assert "read as raw bytes" in text
    assert "No flaw was found in 160,000 bits. That does not show that the data is random" in text
    assert done.stdout.startswith("Not rejected")
    assert "p ≤ 1" not in text
    assert "--suite default" in text
    assert len(done.output.splitlines()) <= 8


def test_verbose_brings_back_the_looks_and_the_tables(cli, noise):
    done = cli("suite", noise, "--suite", "quick", "--verbose")
    assert all(f"{size} KiB:" in done.stderr for size in (1, 2, 4, 8, 16))
    assert done.stdout.startswith("Not rejected")
    assert "Bits saved" in done.stdout


def test_the_nist_command_is_the_nist_suite(cli, noise):
    options = [noise, "--streams", 2, "--stream-bits", 50_000, "--json"]
    assert cli("nist", *options).stdout == cli("suite", "--suite", "nist", *options).stdout != ""


@pytest.mark.parametrize("options", [[], ["--stream-bits", 8192], ["--suite", "nist", "--stream-bits", 8192]])
def test_time_ends_an_endless_run_with_a_verdict(cli, options):
    done = cli("suite", "--generator", "pcg64", "--suite", "quick", "--time", "0.2s", "--json", *options)
    document = strict(done.stdout)
    assert (done.exit_code, document["timed_out"], document["interrupted"]) == (0, True, False)
    assert document["bits_tested"] >= 8192


def test_json_from_standard_input(cli):
    done = cli("suite", "-", "--json", "--suite", "quick", stdin="01" * 5000)
    document = strict(done.stdout)
    assert (done.exit_code, document["reject"], document["schema_version"]) == (1, True, 1)
    assert (document["format"], document["bits_tested"]) == ("ascii", 8192)
    assert document["pvalue"] == 0
    assert document["evidence_bits"] > 8000
    assert {"linear", "R"} <= {row["code"] for row in document["codes"]}


def test_no_stop_goes_on(cli):
    done = cli("suite", "-", "--json", "--suite", "quick", "--no-stop", stdin="01" * 5000)
    assert (done.exit_code, strict(done.stdout)["bits_tested"]) == (1, 10_000)


@pytest.mark.parametrize(
    ("name", "status"),
    [
        ("python", 1),
        ("mt19937", 1),
        ("randu", 1),
        ("java", 1),
        ("xorshift128+", 1),
        ("pcg64", 0),
        ("philox", 0),
    ],
)
def test_known_generators(cli, name, status):
    done = cli(
        "suite", "--generator", name, "--seed", 7, "--suite", "quick", "--max-bytes", "256KiB", "--json"
    )
    assert (done.exit_code, strict(done.stdout)["seed"]) == (status, 7)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "Give a file"),
        (["{}", "absent.bin"], "does not exist"),
        (["{}", "--generator", "python"], "one of these"),
        (["--generator", "pyton"], "python"),
        (["{}", "--seed", "1"], "--generator"),
        (["-", "-"], "only once"),
        (["{}", "--max-bytes", "much"], "64KiB"),
        (["{}", "--alpha", "nan"], "alpha"),
        (["{}", "--format", "ascii"], "noise.bin"),
        (["{}", "--html", "{}"], "would be overwritten"),
        (["{}", "--final-report", "{}.txt"], "--suite nist"),
        (["{}", "--suite", "nist", "--shards", "2"], "does not go with"),
        (["{}", "--time", "soon"], "10m"),
        (["{}", "--time", "1m", "--shards", "2"], "--max-bytes"),
        (["{}", "--streams", "0"], "--streams"),
    ],
)
def test_bad_usage_exits_with_2_and_the_cause(cli, noise, arguments, message):
    before = noise.read_bytes()
    done = cli("suite", *(argument.format(noise) for argument in arguments))
    assert (done.exit_code, done.stdout) == (2, "")
    assert message in done.stderr
    assert noise.read_bytes() == before


def test_the_final_report_is_printed_and_written(cli, noise, tmp_path):
    target = tmp_path / "finalAnalysisReport.txt"
    done = cli(
        "suite", noise, "--suite", "nist", "--streams", 10, "--stream-bits", 15_000, "--final-report", target
    )
    assert target.read_text() in done.stdout
    assert target.read_text().count("NonOverlappingTemplate") == 148
    assert "10,000 bits after the last stream" in done.stdout


def test_a_file_name_cannot_drive_the_terminal(cli, noise):
    done = cli("suite", noise.rename(noise.with_name("\x1b[2J[bold]x")), "--suite", "quick")
    assert "\x1b" not in done.stdout + done.stderr
    assert "[bold]x" in done.stdout


@pytest.mark.parametrize("options", [[], ["--stream-bits", "65536"]])
def test_ctrl_c_gives_the_verdict_so_far(options):
    command = [*COMMAND, "suite", "-", "--suite", "quick", "--json", "--verbose", *options]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(command, **pipes, preexec_fn=lambda: signal.signal(2, signal.SIG_DFL)) as process:
        process.stdin.write(sound(2**16).tobytes())
        process.stdin.flush()
        assert any(b" 16 KiB:" in line for line in process.stderr)
        process.send_signal(signal.SIGINT)
        document = strict(process.stdout.read())
    assert (process.returncode, document["interrupted"]) == (0, True)
    assert document["bits_tested"] >= 2**17


def test_a_terminal_gets_a_progress_bar(noise):
    screen, terminal = pty.openpty()
    command = [*COMMAND, "suite", noise, "--suite", "quick", "--json"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=terminal, env=os.environ | {"TERM": "xterm"}
    ) as process:
        os.close(terminal)
        shown = b""
        while b"/19.5 KiB" not in shown:
            shown += os.read(screen, 4096)
        assert strict(process.stdout.read())["reject"] is False
    os.close(screen)


@pytest.mark.parametrize("name", ["e", "pi", "sqrt2", "sqrt3", "sha1"])
def test_nists_samples_pass(cli, shared, name):
    done = cli("suite", shared / f"data/nist/data.{name}", "--json")
    assert done.exit_code == 0
    assert strict(done.stdout)["bits_tested"] in (10**6, 1_004_882, 1_004_883)


@pytest.mark.parametrize(
    ("name", "status", "bits"),
    [("truerand_8bit", 0, 8 * 10**6), ("ringOsc-nist", 1, 10**6), ("biased-random-bytes", 1, 8 * 10**6)],
)
def test_noise_captures(cli, shared, name, status, bits):
    done = cli("suite", shared / f"data/noise/{name}.bin", "--json", "--no-stop")
    assert (done.exit_code, strict(done.stdout)["bits_tested"]) == (status, bits)


def test_against_nists_final_report(cli, shared):
    def rows(text):
        return [line for line in text.splitlines() if line[:3].strip().isdigit() and "Universal" not in line]

    done = cli(
        "suite", shared / "data/nist/data.pi", "--suite", "nist", "--streams", 10, "--stream-bits", 100_000
    )
    expected = rows((shared / "data/nist/finalAnalysisReport.txt").read_text())
    assert len(expected) == 187
    assert rows(done.stdout) == expected
