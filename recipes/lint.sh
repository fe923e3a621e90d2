#!/usr/bin/env bash
# Lints the scripts and the workflows here, and the workflows' use of action.yml. Needs actionlint and shellcheck.
set -euo pipefail
cd "$(dirname "$0")"

shellcheck ./*.sh
# actionlint checks an action's metadata and inputs only where a workflow of the same repository uses it.
repository=$(mktemp -d)
trap 'rm -rf "$repository"' EXIT
mkdir -p "$repository/.git" "$repository/.github/workflows"
cp ../action.yml "$repository"
for workflow in github*.yml; do
    sed 's|OWNER/griddrc@main|./|' "$workflow" >"$repository/.github/workflows/$workflow"
done
(cd "$repository" && actionlint)
