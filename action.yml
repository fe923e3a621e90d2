name: griddrc
description: Check a chip layout against its design rules
branding:
  icon: grid
  color: red

inputs:
  layout:
    description: The GDSII or OASIS file. Without it, the action only puts griddrc on PATH.
  rules:
    description: A built-in deck (sky130, sg13g2, gf180mcu), a TOML deck or a KLayout deck. Without it, griddrc chooses.
  top:
    description: The top cell, if the layout has several
  waivers:
    description: A waiver file
  baseline:
    description: An earlier JSON report; only new violations fail
  arguments:
    description: Further arguments of `griddrc check`, split at white space
  reports:
    description: The folder for drc.html, drc.json, drc.lyrdb, drc.md, drc.sarif and drc.xml
    default: drc-reports

outputs:
  status:
    description: 0 clean, 1 violations, 2 could not check
    value: ${{ steps.check.outputs.status }}

runs:
  using: composite
  steps:
    - id: source
      name: Identify the release
      shell: bash
      working-directory: ${{ github.action_path }}
      run: |
        hash=$(find Cargo.toml Cargo.lock src rules viewer -type f | sort | git hash-object --stdin-paths | git hash-object --stdin)
        echo "hash=$hash" >> "$GITHUB_OUTPUT"
        # A binary built on one image may need a newer C library than another has. A container or a self-hosted runner sets no ImageOS.
        libc=$(getconf GNU_LIBC_VERSION 2>/dev/null || uname -r)
        echo "image=${ImageOS:-other}-${libc// /-}" >> "$GITHUB_OUTPUT"
        echo "$RUNNER_TEMP/griddrc/bin" >> "$GITHUB_PATH"
    - id: cache
      uses: actions/cache/restore@v4
      with:
        path: ${{ runner.temp }}/griddrc
        key: griddrc-${{ runner.os }}-${{ runner.arch }}-${{ steps.source.outputs.image }}-${{ steps.source.outputs.hash }}
    - name: Build griddrc
      if: steps.cache.outputs.cache-hit != 'true'
      shell: bash
      run: |
        rustup toolchain install stable --profile minimal --no-self-update
        cargo +stable install --locked --path "$GITHUB_ACTION_PATH" --root "$RUNNER_TEMP/griddrc"
    # Saved here and not at the end of the job, which violations make fail.
    - if: steps.cache.outputs.cache-hit != 'true'
      uses: actions/cache/save@v4
      with:
        path: ${{ runner.temp }}/griddrc
        key: ${{ steps.cache.outputs.cache-primary-key }}
    - id: check
      name: Check the layout
      # With `rules` alone the check runs and fails, so that an empty variable cannot turn it off.
      if: inputs.layout != '' || inputs.rules != ''
      shell: bash
      env:
        LAYOUT: ${{ inputs.layout }}
        RULES: ${{ inputs.rules }}
        TOP: ${{ inputs.top }}
        WAIVERS: ${{ inputs.waivers }}
        BASELINE: ${{ inputs.baseline }}
        ARGUMENTS: ${{ inputs.arguments }}
        REPORTS: ${{ inputs.reports }}
      run: bash "$GITHUB_ACTION_PATH/recipes/action.sh"
