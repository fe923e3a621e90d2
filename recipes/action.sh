#!/usr/bin/env bash
# The checking step of action.yml, which passes its inputs in the environment.
set -euo pipefail

read -r -d '' -a arguments <<<"${ARGUMENTS:-}" || true
arguments+=(${RULES:+"--rules=$RULES"} ${TOP:+"--top=$TOP"} ${WAIVERS:+"--waivers=$WAIVERS"} ${BASELINE:+"--baseline=$BASELINE"})
formats=(html json lyrdb md sarif xml)
for format in "${formats[@]}"; do
    arguments+=("--report=$REPORTS/drc.$format")
done

mkdir -p "$REPORTS"
status=0
griddrc check "${arguments[@]}" -- "$LAYOUT" || status=$?
if ((status <= 1)); then
    cat "$REPORTS/drc.md" >>"$GITHUB_STEP_SUMMARY"
else
    # An earlier run's reports must not be uploaded as this one's.
    for format in "${formats[@]}"; do
        rm -f "$REPORTS/drc.$format"
    done
    echo "## DRC could not run; the log says why" >>"$GITHUB_STEP_SUMMARY"
fi
echo "status=$status" >>"$GITHUB_OUTPUT"
exit "$status"
