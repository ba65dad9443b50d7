# Sourced by scripts/run and scripts/test. `prepare EXTRAS` makes .venv hold the package with those extras.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
venv=$root/.venv

fail() {
    echo "Error: $*" >&2
    exit 2
}

find_python() {
    for candidate in ${PYTHON:-python3 python3.13 python3.12 python3.11 python}; do
        if "$candidate" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            echo "$candidate"
            return
        fi
    done
    fail "ryabko needs Python 3.11 or newer. Install it, or set PYTHON to its path."
}

prepare() {
    local stamp=$venv/installed-$1 wanted python
    wanted=$(echo "$root"; cat "$root/pyproject.toml")
    [ -f "$stamp" ] && [ "$(cat "$stamp")" = "$wanted" ] && return
    echo "Installing ryabko and its dependencies in $venv. This happens once." >&2
    if ! "$venv/bin/python" -m pip --version >/dev/null 2>&1; then
        python=$(find_python) || exit 2
        "$python" -m venv "$venv" >&2 || fail "Cannot create $venv. On Debian or Ubuntu, install python3-venv."
    fi
    "$venv/bin/python" -m pip install --quiet --disable-pip-version-check --editable "$root[$1]" </dev/null >&2 ||
        fail "pip could not install the dependencies; its message is above."
    echo "$wanted" >"$stamp"
}
