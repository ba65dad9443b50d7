"""Build the wheel, install it in a clean environment outside the checkout, and run it read-only.

With --git, install the last commit through `pip install git+file://…` instead.
"""

import argparse
import json
import os
import random
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def install(folder: Path, from_git: bool) -> Path:
    target = f"git+{ROOT.as_uri()}"
    if not from_git:  # by way of the source archive, so that it is checked too
        subprocess.run(
            [sys.executable, "-m", "build", "--outdir", folder, ROOT], check=True, capture_output=True
        )
        target = str(next(folder.glob("*.whl")))
    venv.create(folder / "env")
    python = folder / "env/bin/python"
    pip = [sys.executable, "-m", "pip", "--python", str(python), "install", "--quiet", "--no-compile"]
    subprocess.run([*pip, target], check=True, capture_output=True)
    return next(folder.glob("env/lib/*/site-packages/ryabko"))


def forbid_caches(package: Path) -> dict[str, str]:
    """Permissions do not stop root, so put a file wherever a cache folder would go."""
    for folder in {path.parent for path in package.rglob("*.py")}:
        (folder / "__pycache__").touch()
    kept = {
        name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "NUMBA", "XDG"))
    }
    return kept | {"HOME": str(package / "py.typed")}


def check(folder: Path, package: Path) -> None:
    environment = forbid_caches(package)

    def run(status: int, *arguments: str) -> subprocess.CompletedProcess[str]:
        command = [str(folder / "env/bin/ryabko"), *arguments]
        done = subprocess.run(
            command, cwd=folder, env=environment, capture_output=True, text=True, check=False
        )
        if done.returncode != status:
            sys.exit(
                f"ryabko {' '.join(arguments)} ended with {done.returncode}, not {status}:\n{done.stderr}"
            )
        return done

    suites = {suite["name"] for suite in json.loads(run(0, "codes", "--json").stdout)["suites"]}
    (folder / "mt.bin").write_bytes(random.Random(0).randbytes(2**18))
    checks = {
        "ships every suite": suites == {path.stem for path in ROOT.glob("suites/*.toml")},
        "ships py.typed": (package / "py.typed").is_file(),
        "ships the licence": any(package.parent.glob("ryabko-*.dist-info/licenses/LICENSE")),
        "prints its version": run(0, "--version").stdout.startswith("ryabko "),
        "rejects a Mersenne Twister": "19,937" in run(1, "suite", "mt.bin", "--suite", "quick").stdout,
        "names a missing extra": "pip install matplotlib"
        in run(2, "suite", "mt.bin", "--html", "a.html").stderr,
    }
    if failed := [name for name, passed in checks.items() if not passed]:
        sys.exit(f"The installed package fails these checks: {'; '.join(failed)}.")
    print("The installed package works.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--git", action="store_true")
    from_git = parser.parse_args().git
    with tempfile.TemporaryDirectory() as name:
        try:
            package = install(Path(name), from_git)
        except subprocess.CalledProcessError as error:
            sys.exit(f"{error}\n{error.stdout.decode()}{error.stderr.decode()}")
        check(Path(name), package)


if __name__ == "__main__":
    main()
