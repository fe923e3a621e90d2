#!/usr/bin/env python3
"""Compares griddrc's markers with KLayout's on one layout, rule by rule. Exits with 1 if they differ.

    compare.py chip.gds --deck sky130A_mr.drc -rd feol=true --klayout klayout --griddrc target/release/griddrc

With --rules, griddrc runs that built-in or TOML deck instead, and owes every rule that KLayout reports.
A marker is missed or false if the other side has nothing within 2 nm of it, and misshapen if the other side covers only
a part of it. So it does not matter how a marker is cut into pieces. Needs `pip install klayout`, to read the reports.
"""

import argparse
import sys
import tempfile
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import launch
from klayout import db, rdb
from timing import measure

UNIT_UM = 0.001
TOLERANCE_UNITS = 2


def covered(value: rdb.RdbItemValue) -> list[db.Polygon]:
    """The area of a marker in its own cell. An edge is given a width, and a text has no area."""
    if value.is_edge() or value.is_edge_pair():
        edges = [value.edge()] if value.is_edge() else [value.edge_pair().first, value.edge_pair().second]
        lines = [edge.to_itype(UNIT_UM) for edge in edges]
        return [db.Path([line.p1, line.p2], 2, 1, 1).polygon() for line in lines]
    if value.is_polygon():
        outline = value.polygon()
    elif value.is_box():
        outline = db.DPolygon(value.box())
    elif value.is_path():
        outline = value.path().polygon()
    else:
        return []
    polygon = outline.to_itype(UNIT_UM)
    return [polygon if polygon.area() > 0 else db.Polygon(polygon.bbox().enlarged(1, 1))]


@cache
def layout_at(path: Path) -> db.Layout:
    layout = db.Layout()
    layout.read(str(path))
    return layout


@cache
def placements(path: Path, top: str, cell: str) -> list[db.ICplxTrans]:
    """A hierarchical run files a marker under a cell, where it stands for each placement of that cell."""
    if cell in (top, ""):
        return [db.ICplxTrans()]
    layout = layout_at(path)
    search = layout.cell(top).begin_instances_rec()
    search.targets = [layout.cell(cell).cell_index()]
    return [db.ICplxTrans(found.dtrans() * found.inst_dtrans(), UNIT_UM) for found in search.each()]


def rules_under(categories: Iterator[rdb.RdbCategory], prefix: str) -> Iterator[tuple[str, rdb.RdbCategory]]:
    for category in categories:
        yield prefix + category.name(), category
        yield from rules_under(category.each_sub_category(), f"{prefix}{category.name()}.")


def read(report: Path, layout: Path) -> dict[str, list[db.Region]]:
    """Each rule's markers in the top cell."""
    database = rdb.ReportDatabase("")
    database.load(str(report))
    rules: dict[str, list[db.Region]] = {}
    for name, category in rules_under(database.each_category(), ""):
        markers = rules.setdefault(name, [])
        for item in database.each_item_per_category(category.rdb_id()):
            cell = database.cell_by_id(item.cell_id())
            if cell.variant():
                sys.exit(f"the report does not say which placements {cell.qname()} stands for; run the deck flat")
            places = placements(layout, database.top_cell_name, cell.name())
            for polygons in filter(None, map(covered, item.each_value())):
                markers += [db.Region(polygons).transformed(place) for place in places]
    return rules


def uncovered(markers: list[db.Region], others: list[db.Region]) -> tuple[list[db.Box], list[db.Box]]:
    """The boxes of the markers that the others do not reach, and of those that they cover only in part."""
    cover = db.Shapes()
    for other in others:
        cover.insert(other.sized(TOLERANCE_UNITS))
    alone, partial = [], []
    for marker in markers:
        nearby = db.Region([shape.polygon for shape in cover.each_touching(marker.bbox())])
        if marker.interacting(nearby).is_empty():
            alone.append(marker.bbox())
        elif not (marker - nearby).is_empty():
            partial.append(marker.bbox())
    return alone, partial


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    launch.add_arguments(parser)
    parser.add_argument("--griddrc", required=True)
    parser.add_argument("--klayout", required=True, help="the KLayout program")
    given = parser.parse_args()
    if not given.deck:
        parser.error("give --deck, for KLayout")
    with tempfile.TemporaryDirectory() as scratch:
        reports = Path(scratch, "klayout.lyrdb"), Path(scratch, "griddrc.lyrdb")
        measure(launch.batch([given.klayout], given, reports[0]))
        if given.rules:
            measure(launch.check(given.griddrc, given, reports[1]))
        else:
            measure(launch.batch([given.griddrc, "klayout"], given, reports[1]))
        if not all(report.exists() for report in reports):
            sys.exit("a report was not written; see --report-variable")
        theirs, ours = (read(report, given.layout) for report in reports)

    differing = 0
    print("| Rule | KLayout's markers | Missed | False | Misshapen | First at (µm) |\n|---|---|---|---|---|---|")
    for rule in sorted(theirs.keys() if given.rules else theirs.keys() | ours.keys()):
        if rule not in ours or rule not in theirs:
            differing += 1
            print(f"| {rule} | | | | | only {'griddrc' if rule in ours else 'KLayout'} has this rule |")
            continue
        (missed, cut), (false, grown) = uncovered(theirs[rule], ours[rule]), uncovered(ours[rule], theirs[rule])
        if wrong := missed + false + cut + grown:
            differing += 1
            counts = f"{len(theirs[rule])} | {len(missed)} | {len(false)} | {len(cut + grown)}"
            print(f"| {rule} | {counts} | {wrong[0].to_dtype(UNIT_UM)} |")
    print(f"\n{differing} of {len(theirs)} rules differ; KLayout has {sum(map(len, theirs.values()))} markers.")
    sys.exit(1 if differing else 0)


if __name__ == "__main__":
    main()
