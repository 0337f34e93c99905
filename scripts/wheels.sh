#!/bin/sh
# Fills wheels/ with all that the image needs to be built offline. Does nothing if that is already so.
set -eu
python_version=${WHEELS_PYTHON:-3.11}
machine=${WHEELS_MACHINE:-$(uname -m | sed 's/arm64/aarch64/')}
builder=$(sed -n 's/^requires = \["\(.*\)"\]$/\1/p' pyproject.toml)
wanted=$({ echo "$python_version $machine $builder"; cat requirements.txt; } | cksum)
[ "$(cat wheels/.complete 2>/dev/null)" != "$wanted" ] || exit 0

draft=$(mktemp -d)
trap 'rm -rf "$draft"' EXIT
trap 'exit 130' INT TERM HUP

download() {
    for glibc in 2014 _2_17 _2_24 _2_26 _2_27 _2_28 _2_31 _2_34; do
        set -- --platform "manylinux${glibc}_$machine" "$@"
    done
    .venv/bin/python -m pip download --quiet --disable-pip-version-check --retries 2 --only-binary :all: \
        --python-version "$python_version" --dest "$draft/wheels" "$@" >"$draft/log" 2>&1 && return
    tail -n 3 "$draft/log" >&2
    echo "wheels/ is missing or out of date, and its packages could not be downloaded." >&2
    echo "Run \`make wheels\` where there is a network, and then try again." >&2
    exit 1
}

echo "Downloading wheels for Python $python_version on Linux $machine"
# pip would judge the markers by this machine's Python, and not by the image's.
sed 's/ ;.*//' requirements.txt >"$draft/requirements.txt"
download --no-deps --requirement "$draft/requirements.txt"
download "$builder"
echo "$wanted" >"$draft/wheels/.complete"
rm -rf wheels
mv "$draft/wheels" wheels
