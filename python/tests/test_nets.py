"""`nets` and its report."""

from __future__ import annotations

import json
from pathlib import Path

from klayout import db
from support import command, draw

import griddrc

WIRES = [(0, 0, 200, 1000), (1000, 0, 1200, 1000), (2000, 0, 2200, 1000)]


def faulty() -> db.Layout:
    """A and B are one net, and C is in two pieces."""
    return draw(*WIRES, A=[(100, 100)], B=[(100, 900)], C=[(1100, 100), (2100, 100)])


def test_nets_have_their_labels_box_and_areas() -> None:
    report = griddrc.nets(draw(*WIRES[:2], A=[(1100, 100)]), "toy.toml")
    assert report.clean and (report.shorts, report.opens, report.violations) == ([], [], [])
    assert [(net.labels, net.bbox, net.area_um2) for net in report.nets] == [
        (("A",), WIRES[1], {"m1": 0.2}),
        ((), WIRES[0], {"m1": 0.2}),
    ]


def test_shorts_and_opens_are_those_of_the_command() -> None:
    faulty().write("chip.gds")
    report = griddrc.nets("chip.gds", rules="toy.toml")
    assert (report.clean, report.shorts, report.opens) == (False, [("A", "B")], ["C"])
    assert [found.rule for found in report.violations] == ["short", "open"]
    assert "A is shorted to B" in repr(report)
    words = ["nets", "chip.gds", "--rules", "toy.toml"]
    assert command(*words, "--list=none", "--report=command.html").stdout == f"{report}\n"
    assert json.loads(command(*words, "--format=json").stdout) == report.to_dict()
    report.write("library.html")
    assert Path("library.html").read_bytes() == Path("command.html").read_bytes()


def test_labels_may_share_a_net_or_be_joined_outside() -> None:
    for group in ([["A", "B"]], ["A,B"], "A,B"):
        assert griddrc.nets(faulty(), "toy.toml", may_share=group, joined_outside="C").clean


def test_a_netlist_names_the_faults() -> None:
    layout = draw(WIRES[0], name="pad", P=[(100, 100)])
    pad, top = layout.top_cell(), layout.create_cell("TOP")
    top.insert(db.CellInstArray(pad, db.Vector(0, 0)))
    top.insert(db.CellInstArray(pad, db.Vector(1000, 0)))
    Path("chip.v").write_text("module TOP(); wire n; pad a(.P(n)); pad b(.P(n)); endmodule")
    assert griddrc.nets(layout, "toy.toml", verilog="chip.v").opens == ["n"]
    top.shapes(layout.layer(1, 0)).insert(db.Box(0, 0, 1200, 200))
    mended = griddrc.nets(layout, "toy.toml", verilog="chip.v")
    assert mended.clean and [net.name for net in mended.nets] == ["n"]
