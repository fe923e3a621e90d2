#!/usr/bin/env python3
"""Holds griddrc's reports against other people's readers.

    load_in_klayout.py GRIDDRC

KLayout must find in the .lyrdb and the .rve what the JSON has, and the JSON must meet its schema.
Needs `pip install klayout jsonschema`.
"""

import json
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

import jsonschema
from klayout import db, rdb

SCHEMA = Path(__file__).parents[2] / "schema" / "report.schema.json"
AWKWARD = 'it\'s <b>&"a\\b": 1'
DECK = f"""
process = {{ name = "example" }}
layers = {{ met1 = "68/20", via = "68/44", empty = "1/0" }}
rule = [
    {{ id = "m1.1", width = {{ of = "met1", min = 0.14 }} }},
    {{ id = "3a", space = {{ of = "met1", min = 0.14 }} }},
    {{ id = "nothing", forbid = "empty" }},
    {{ id = "metal", density = {{ of = "met1", min = "90%" }} }},
    {{ id = {json.dumps(AWKWARD)}, text = {json.dumps(AWKWARD)}, forbid = "via - met1" }},
]
"""
RING_AREA = 900 * 900 - 2 * 100 * 100


def draw(path: Path, dbu: float) -> None:
    layout = db.Layout()
    layout.dbu = dbu
    met1, via = layout.layer(68, 20), layout.layer(68, 44)
    top, bit = layout.create_cell("top " + AWKWARD), layout.create_cell(AWKWARD)
    bit.shapes(met1).insert(db.DBox(0, 0, 0.1, 1))
    top.insert(db.DCellInstArray(bit, db.DVector(-4, 3), db.DVector(0.2, 0), db.DVector(0, 2), 5, 2))
    ring = db.DPolygon(db.DBox(0, 0, 0.9, 0.9))
    ring.insert_hole(db.DBox(0.2, 0.2, 0.3, 0.3))
    ring.insert_hole(db.DBox(0.6, 0.5, 0.7, 0.6))
    top.shapes(via).insert(ring)
    layout.write(str(path))


def markers(path: Path, dbu: float) -> Counter[tuple[str, tuple[int, ...]]]:
    """Each marker's rule and box, as KLayout reads them."""
    database = rdb.ReportDatabase("")
    database.load(str(path))
    assert sum(1 for _ in database.each_category()) == 5, f"{path.name} lacks a rule"
    found: Counter[tuple[str, tuple[int, ...]]] = Counter()
    for item in database.each_item():
        rule, value = database.category_by_id(item.category_id()).name(), next(iter(item.each_value()))
        box = (value.polygon() if value.is_polygon() else value.edge_pair()).bbox().to_itype(dbu)
        found[rule, (box.left, box.bottom, box.right, box.top)] += 1
        if rule == AWKWARD:
            assert value.polygon().to_itype(0.001).area() == RING_AREA, f"{path.name} loses a hole"
    return found


def main(griddrc: str) -> None:
    for dbu in (0.001, 0.005, 0.00025):
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            draw(folder / "chip.gds", dbu)
            (folder / "deck.toml").write_text(DECK)
            (folder / "waivers.toml").write_text("waiver = [{ box = [-4, 3, -3.9, 4], reason = 'Accepted' }]")
            command = [griddrc, "check", "chip.gds", "--rules=deck.toml", "--waivers=waivers.toml", "--format=json"]
            run = subprocess.run(
                [*command, "--report=r.lyrdb", "--report=r.rve"], cwd=folder, capture_output=True, check=False
            )
            assert run.returncode == 1, run.stderr.decode()
            report = json.loads(run.stdout)
            jsonschema.validate(report, json.loads(SCHEMA.read_text()))
            assert [rule["count"] for rule in report["rules"]] == [9, 8, 0, 1, 1], report["rules"]
            expected = Counter((violation["rule"], tuple(violation["bbox"])) for violation in report["violations"])
            for marker_file in (folder / "r.lyrdb", folder / "r.rve"):
                assert markers(marker_file, dbu) == expected, f"{marker_file.name} differs from the JSON"
    print("KLayout reads the .lyrdb and the .rve as the JSON has them")


if __name__ == "__main__":
    main(str(Path(sys.argv[1]).resolve()))
