#!/bin/sh
# Builds the wheel, installs it in an empty environment outside the checkout, and runs the sample day from it.
set -eu
unset PYTHONPATH SILOCLEAR_REDIS SILOCLEAR_RULES
checkout=$(pwd -P)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
trap 'exit 130' INT TERM HUP

.venv/bin/python -m build --wheel --outdir "$scratch" . >"$scratch/log" 2>&1 || { cat "$scratch/log" >&2; exit 1; }
.venv/bin/python -m venv "$scratch/venv"
cd "$scratch"
venv/bin/python -m pip install --quiet --disable-pip-version-check --constraint "$checkout/requirements.txt" ./*.whl

venv/bin/siloclear sample day >/dev/null
venv/bin/siloclear run day --date 2026-07-06 --out out
venv/bin/siloclear verify out/draw.json

invoices=$(tail -n +2 out/invoices.csv | cut -d, -f1)
[ -n "$invoices" ] || { echo "The sample day gave no invoices." >&2; exit 1; }
for invoice in $invoices; do
    [ "$(head -c 5 "out/invoices/$invoice.pdf")" = "%PDF-" ] || { echo "$invoice has no PDF." >&2; exit 1; }
done
echo "The wheel installs, and runs the sample day."
