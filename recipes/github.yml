# Copy to .github/workflows/drc.yml.
name: DRC
on: [push, pull_request]

jobs:
  drc:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: OWNER/griddrc@main
        with:
          layout: gds/chip.gds
          rules: sky130
      - uses: actions/upload-artifact@v4
        if: ${{ !cancelled() }}
        with:
          name: drc-reports
          path: drc-reports
