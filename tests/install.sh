#!/usr/bin/env bash
# Installs the committed tree in each documented way, and runs checks with it outside the checkout.
# Needs git, ruby, python3 with venv, and the registries of Rust and Python.
set -euo pipefail

project=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
# Unoptimised, and with the dependencies built once for all.
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$project/target}
git clone -q "$project" "$scratch/source"
cp "$project"/testdata/demo.gds "$scratch/chip.gds"
cat >"$scratch/deck.drc" <<'DECK'
source($input)
report("example", $report)
input(68, 20).width(10.um).output("wide", "No wire is this wide")
DECK

# Every deck finds violations, or at least reads as a deck, and the page holds its script.
try() (
    cd "$scratch"
    rm -f report.*
    status=0
    "$1" check chip.gds --rules sky130 --report report.html >/dev/null || status=$?
    test "$status" -eq 1
    grep -q 'class Picture' report.html
    "$1" rules sg13g2 >/dev/null
    "$1" rules gf180mcu >/dev/null
    "$1" klayout -b -r deck.drc -rd input=chip.gds -rd report=report.lyrdb >/dev/null
    grep -q '<item>' report.lyrdb
    echo "works: ${1#"$scratch"/}"
)

cargo install -q --debug --locked --git "file://$scratch/source" --root "$scratch/from-git" griddrc
try "$scratch/from-git/bin/griddrc"

(cd "$scratch/source" && CARGO_TARGET_DIR=$scratch cargo package -q --locked --no-verify)
tar -xzf "$scratch"/package/griddrc-*.crate -C "$scratch"
cargo install -q --debug --locked --path "$scratch"/griddrc-*/ --root "$scratch/from-package"
try "$scratch/from-package/bin/griddrc"

export MATURIN_PEP517_ARGS="--profile dev"
python3 -m venv "$scratch/from-pip"
"$scratch/from-pip/bin/pip" install -q --disable-pip-version-check "git+file://$scratch/source"
try "$scratch/from-pip/bin/griddrc"
(cd "$scratch" && from-pip/bin/python -c 'import griddrc; assert griddrc.check("chip.gds").violations')
