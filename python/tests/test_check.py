"""`check`, its keywords and its report."""

from __future__ import annotations

import json
import subprocess
import sys
from html.parser import HTMLParser
from pathlib import Path
from typing import Any

import pytest
from klayout import db
from support import DECK, DEMO, NARROW, WIDE, command, draw

import griddrc


def counts(report: griddrc.Report) -> dict[str, int]:
    return {rule.id: rule.count for rule in report.rules}


def test_a_violation_has_its_rule_place_and_measure() -> None:
    layout = draw(NARROW, name="bit")
    bit = layout.top_cell()
    layout.create_cell("TOP").insert(db.CellInstArray(bit, db.Vector(5000, 0)))
    report = griddrc.check(layout, rules="toy.toml")
    (found,) = report.violations
    assert report.clean is False and not report
    assert (report.top, report.dbu_um, counts(report)) == ("TOP", 0.001, {"m1.1": 1, "m1.2": 0})
    assert (found.rule, found.bbox, found.bbox_um) == ("m1.1", (5000, 0, 5100, 1000), (5, 0, 5.1, 1))
    assert (found.cell, found.path, found.local_bbox) == ("bit", ("bit",), NARROW)
    assert (found.measured_um, found.required_um, found.measured_um2) == (0.1, 0.14, None)
    assert list(found.marker) == ["edge_pair"]


def test_a_clean_layout_is_clean() -> None:
    report = griddrc.check(draw(WIDE), "toy.toml")
    assert report.clean is True and report
    assert (report.violations, report.verdict) == ([], "No violations of 2 rules")


def test_every_format_and_the_summary_are_those_of_the_command() -> None:
    extensions = ["html", "json", "lyrdb", "md", "rve", "sarif", "xml"]
    ran = command("check", DEMO, "-D", "antenna=true", *(f"--report=command.{end}" for end in extensions))
    report = griddrc.check(DEMO, switches={"antenna": True})
    assert (ran.returncode, ran.stdout) == (1, f"{report}\n")
    for end in extensions:
        report.write(f"library.{end}")
        assert Path(f"library.{end}").read_bytes() == Path(f"command.{end}").read_bytes(), end
    stored = json.loads(Path("command.json").read_text())
    assert report.to_dict() == stored
    assert [list(found.bbox) for found in report.violations] == [found["bbox"] for found in stored["violations"]]


def test_rules_are_chosen_by_one_pattern_or_several() -> None:
    layout = draw(NARROW)
    assert counts(griddrc.check(layout, "toy.toml", only="*.1")) == {"m1.1": 1}
    skipping = griddrc.check(layout, [Path("toy.toml")], only=["m1.1", "m1.2"], skip="m1.1", threads=1)
    assert skipping.clean and skipping.not_checked == ["1 rule left out by --only or --skip: m1.1"]


def test_waivers_and_a_baseline_accept_violations() -> None:
    Path("waivers.toml").write_text("waiver = [{ rule = 'm1.1', reason = 'Accepted' }]")
    waived = griddrc.check(draw(NARROW), "toy.toml", waivers="waivers.toml")
    assert (waived.clean, waived.violations, waived.rules[0].waived) == (True, [], 1)
    griddrc.check(draw(NARROW), "toy.toml").write(Path("old.json"))
    worse = griddrc.check(draw(NARROW, (2000, 0, 2100, 1000)), "toy.toml", baseline="old.json")
    assert not worse.clean and [found.known for found in worse.violations] == [True, False]
    assert "m1.1: 1, first at (2, 0)" in repr(worse)


def test_snapping_measures_on_the_grid() -> None:
    Path("toy.toml").write_text(DECK.replace('name = "toy"', 'name = "toy", grid = 0.005'))
    layout = draw((0, 0, 139, 1000))
    assert [counts(griddrc.check(layout, "toy.toml", snap=snap))["m1.1"] for snap in (False, True)] == [1, 0]


def test_a_die_is_checked_for_density() -> None:
    switches = [
        griddrc.check(DEMO, "sky130", die=die, only="li.1").to_dict()["decks"][0]["switches"] for die in (False, True)
    ]
    assert [chosen["density"] for chosen in switches] == ["false", "true"]


def test_a_black_box_may_be_undefined() -> None:
    layout = draw(WIDE)
    top, macro = layout.top_cell(), layout.create_cell("macro")
    macro.ghost_cell = True
    top.insert(db.CellInstArray(macro, db.Vector()))
    with pytest.raises(griddrc.Error, match="macro"):
        griddrc.check(layout, "toy.toml")
    assert "1 black-box cell not checked" in griddrc.check(layout, "toy.toml", black_boxes="mac*").verdict


def test_layers_take_the_colours_of_a_lyp() -> None:
    entry = "<properties><fill-color>#123456</fill-color><source>1/0@1</source></properties>"
    Path("toy.lyp").write_text(f"<layer-properties>{entry}</layer-properties>")
    assert griddrc.check(draw(WIDE), "toy.toml", lyp="toy.lyp").to_dict()["layer_styles"]["1/0"]["colour"] == "#123456"


def test_a_pdk_runs_its_klayout_deck(monkeypatch: pytest.MonkeyPatch) -> None:
    flow = Path("pdks/toy/libs.tech/librelane")
    flow.mkdir(parents=True)
    (flow / "main.drc").write_text(
        'source($input)\nreport("toy", $report)\nputs "hello"\ninput(1, 0).width($least.to_f).output("w", "width")\n'
    )
    (flow / "config.tcl").write_text(f'set ::env(KLAYOUT_DRC_RUNSET) "{flow.resolve()}/main.drc"\n')
    report = griddrc.check(draw(WIDE), pdk="pdks/toy", switches={"least": 0.3})
    assert (counts(report), report.deck_log) == ({"w": 1}, "hello\n")
    monkeypatch.setenv("PDK_ROOT", "pdks")
    monkeypatch.setenv("PDK", "toy")
    with pytest.warns(UserWarning, match="-D unheard has no effect") as warned:
        assert griddrc.check(draw(WIDE), switches={"least": 0.2, "unheard": 1}).clean
    assert warned[0].filename == __file__


@pytest.mark.parametrize(
    ("layout", "keywords", "message"),
    [
        ("absent.gds", {}, "absent.gds"),
        (b"", {}, "layout in memory"),
        (DEMO.read_bytes()[:300], {}, "byte"),
        (DEMO, {"rules": "sky13"}, "sky130"),
        (DEMO, {"rules": "toy.toml"}, "no shape"),
        (DEMO, {"top": "nothing\x1b"}, r"nothing\\u\{1b\}"),
        (DEMO, {"rules": "sky130", "switches": {"antena": True}}, "antenna"),
        (DEMO, {"only": "nothing"}, "nothing"),
        (DEMO, {"limits": {"shapes": 3}}, "shapes"),
        (DEMO, {"limits": {"cells": "3k"}}, "no limit `cells`"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_error_is_raised_where_the_command_exits_with_2(layout: Any, keywords: dict[str, Any], message: str) -> None:
    with pytest.raises(griddrc.Error, match=message):
        griddrc.check(layout, **keywords)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [({"rules": 3}, "rules"), ({"top": 3}, "top"), ({"threads": 0}, "threads"), ({"switches": {"a": None}}, "'a'")],
)
def test_a_keyword_of_the_wrong_kind_is_named(keywords: dict[str, Any], message: str) -> None:
    with pytest.raises(TypeError, match=message):
        griddrc.check(DEMO, **keywords)


def test_a_report_that_cannot_be_written_is_an_error() -> None:
    report = griddrc.check(draw(NARROW), "toy.toml")
    with pytest.raises(griddrc.Error, match=r"end its name in one of \.lyrdb"):
        report.write("drc.txt")
    with pytest.raises(griddrc.Error, match="its folder does not exist"):
        report.write("absent/drc.html")
    assert [path.name for path in Path().iterdir()] == ["toy.toml"]


def test_a_failed_assertion_in_pytest_says_what_is_wrong_and_where() -> None:
    Path("test_cell.py").write_text(
        f"import griddrc\ndef test_cell():\n    assert griddrc.check({str(DEMO)!r}).clean\n"
    )
    ran = subprocess.run([sys.executable, "-m", "pytest"], capture_output=True, encoding="utf-8", check=False)
    assert ran.returncode == 1
    assert "10 violations in 4 of" in ran.stdout
    assert "li.3: 7, first at (0.67, 0.98)-(0.82, 1.4): 0.15 µm, needs 0.17 µm; in inverter" in ran.stdout


class Tags(HTMLParser):
    def __init__(self, markup: str) -> None:
        super().__init__()
        self.found: dict[str, dict[str, str | None]] = {}
        self.feed(markup)

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.found[tag] = dict(attrs)


def test_a_notebook_shows_the_html_report_and_names_stay_text() -> None:
    name = '"><b>&amp;'
    report = griddrc.check(draw(NARROW, name=name), "toy.toml")
    report.write("drc.html")
    tags = Tags(report._repr_html_()).found
    assert list(tags) == ["p", "iframe"]
    assert tags["iframe"]["srcdoc"] == Path("drc.html").read_text(encoding="utf-8")
    assert tags["iframe"]["sandbox"] == "allow-scripts"
    clean = griddrc.check(draw(WIDE, name=name), "toy.toml")._repr_html_()
    assert list(Tags(clean).found) == ["pre"] and "No violations of 2 rules" in clean
