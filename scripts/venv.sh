#!/bin/sh
# Makes .venv, and installs siloclear and the given requirements file in it. Does nothing if that is already so.
set -eu
requirements=$1
stamp=.venv/.installed-$requirements

fail() {
    printf '%s\n' "$@" >&2
    exit 1
}

is_recent() {
    "$1" -c 'import sys; sys.exit(sys.version_info < (3, 11))' >/dev/null 2>&1
}

find_python() {
    if [ -n "${PYTHON:-}" ]; then
        set -- "$PYTHON"
    else
        set -- python3 python3.13 python3.12 python3.11 python3.14 python
    fi
    incomplete=
    for python in "$@"; do
        is_recent "$python" || continue
        "$python" -c 'import ensurepip, venv' 2>/dev/null && return
        incomplete=$python
    done
    [ -z "$incomplete" ] || fail "$incomplete cannot make a virtual environment, because it lacks ensurepip." \
        "On Debian or Ubuntu, run: sudo apt-get install $("$incomplete" -c 'import sys; print("python%d.%d-venv" % sys.version_info[:2])')"
    fail "siloclear needs Python 3.11 or later, and found none (tried: $*)." \
        "Install one (on macOS: brew install python), or name yours: make PYTHON=/path/to/python"
}

# An environment names its folder in full, so it is made again when the checkout has moved.
has_moved() {
    [ -f .venv/.checkout ] && [ "$(cat .venv/.checkout)" != "$(pwd -P)" ]
}

if has_moved || ! is_recent .venv/bin/python; then
    find_python
    echo "Making .venv with $("$python" --version)"
    "$python" -m venv --clear .venv
    pwd -P >.venv/.checkout
fi

wanted=$(cat pyproject.toml "$requirements" | cksum)
[ "$(cat "$stamp" 2>/dev/null)" != "$wanted" ] || exit 0
echo "Installing $requirements into .venv"
.venv/bin/python -c 'import pip' 2>/dev/null || .venv/bin/python -m ensurepip >/dev/null
.venv/bin/python -m pip install --quiet --disable-pip-version-check --requirement "$requirements" --editable . ||
    fail "$requirements could not be installed, for the reason above." \
        "To work with no network, first run \`make wheels\` where there is one."
echo "$wanted" >"$stamp"
