# One check on four runners. The merge gives the verdict, and refuses if a shard is missing.
name: DRC in shards
on: [push, pull_request]

jobs:
  shard:
    runs-on: ubuntu-latest
    strategy:
      matrix:
        shard: [1, 2, 3, 4]
    env:
      K: ${{ matrix.shard }}
      N: ${{ strategy.job-total }}
    steps:
      - uses: actions/checkout@v4
      - uses: OWNER/griddrc@main
      - run: griddrc check gds/chip.gds --rules sky130 --shard "$K/$N" --report "shard-$K.json" || test $? -eq 1
      - uses: actions/upload-artifact@v4
        with:
          name: shard-${{ matrix.shard }}
          path: shard-${{ matrix.shard }}.json

  merge:
    needs: shard
    if: ${{ !cancelled() }}
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: OWNER/griddrc@main
      - uses: actions/download-artifact@v4
        with:
          pattern: shard-*
          merge-multiple: true
      - run: griddrc merge shard-*.json --report drc.html --report drc.json
      - uses: actions/upload-artifact@v4
        if: ${{ !cancelled() }}
        with:
          name: drc-reports
          path: drc.*
