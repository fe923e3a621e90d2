#!/usr/bin/env python3
"""Compares the built-in sg13g2 deck with IHP's maximal deck, on the sg13g2 corpus and on seeded random layouts.

It needs the corpus with its tools, `pip install klayout`, and $FOUNDRY_DECKS as those tools do. Agreement is what it is
for score.py. Exits 0 if every layout agrees.

Where two markers start at one point, the maximal deck keeps whichever comes last in a list that KLayout does not order,
so copies of one via get different markers. Unless --unchanged is given, a copy of the deck runs that keeps both.
"""

import argparse
import importlib
import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

PROCESS = "sg13g2"
DECK = "sg13g2-maximal"
KEEP_BOTH = {
    "intersecting_edges_error_candidates[ip] = edge_pair": "(intersecting_edges_error_candidates[ip] ||= []) << edge_pair",
    "intersecting_edges_error_candidates.values": "intersecting_edges_error_candidates.values.flatten",
}


def keeping_both(deck: Path, scratch: Path) -> Path:
    text = deck.read_text()
    for old, new in KEEP_BOTH.items():
        if text.count(old) != 1:
            sys.exit(f"{deck} is of another revision; use --unchanged")
        text = text.replace(old, new)
    copy = scratch / deck.name
    copy.write_text(text)
    return copy


def layouts(given: argparse.Namespace, scratch: Path) -> list[tuple[Path, bool]]:
    """Each layout, and whether it has slanted edges. Of the seeds, every second one has."""
    if given.layouts:
        return [(layout, given.slanted) for layout in given.layouts]
    corpus = given.shared / "corpus"
    cases = [case for case in json.loads((corpus / "cases.json").read_text()) if case["name"].startswith(f"{PROCESS}/")]
    found = [(corpus / case["file"], case["slanted"]) for case in cases]
    for number, seed in enumerate(given.seeds):
        layout, slanted = scratch / f"seed-{seed}.gds.gz", number % 2 == 1
        command = [sys.executable, given.shared / "tools/generate.py", PROCESS, seed, layout]
        subprocess.run(command + ["--slanted"] * slanted, check=True)
        found.append((layout, slanted))
    return found


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("griddrc")
    parser.add_argument("layouts", nargs="*", type=Path, help="in place of the corpus and the seeds")
    parser.add_argument("--seeds", nargs="+", default=[])
    parser.add_argument("--slanted", action="store_true", help="the named layouts have slanted edges")
    parser.add_argument(
        "--klayout", help="the KLayout program, to run the maximal deck flat; otherwise griddrc runs it"
    )
    parser.add_argument("--unchanged", action="store_true", help="run the maximal deck as it is")
    parser.add_argument("--shared", type=Path, default=Path("../shared"), help="the folder with corpus/ and tools/")
    given = parser.parse_intermixed_args()
    sys.path.insert(0, str(given.shared / "tools"))
    decks: Any = importlib.import_module("decks")
    markers: Any = importlib.import_module("markers")
    score: Any = importlib.import_module("score")

    program = [given.klayout] if given.klayout else [given.griddrc, "klayout"]
    failures = 0
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        deck, report = decks.deck_path(DECK), scratch / "report.lyrdb"
        chosen = deck if given.unchanged else keeping_both(deck, scratch)
        cases = layouts(given, scratch)
        for layout, slanted in cases:
            arguments = decks.batch_arguments(DECK, layout, report, flat=bool(given.klayout))
            try:
                score.run([*program, *(chosen if word == str(deck) else word for word in arguments)], (0,))
                expected = markers.read_report(report, layout)
                found = score.check_with_built_in_deck(given.griddrc, PROCESS, layout)
                print(f"ok    {layout.name}: {score.compare_markers(expected, found, slanted, True)}", flush=True)
            except score.Failed as reason:
                print(f"FAIL  {layout.name}: {reason}", flush=True)
                failures += 1
    print(f"{len(cases) - failures} of {len(cases)} layouts agree")
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
