"""What the calls return. Fields have the names and the units of the JSON reports."""

from __future__ import annotations

import html
import json
import warnings
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Tuple, cast

from . import _native
from ._options import StrPath

# Left, bottom, right and top.
Box = Tuple[int, int, int, int]
BoxUm = Tuple[float, float, float, float]

# pytest cuts the middle out of a `repr` of more than 240 characters.
BRIEF_CHARACTERS = 225
FRAME_PIXELS = 640


def _box(sides: list[int]) -> Box:
    return cast(Box, tuple(sides))


def _box_um(sides: list[int], dbu_um: float) -> BoxUm:
    return cast(BoxUm, tuple(round(side * dbu_um, 9) for side in sides))


@dataclass(frozen=True)
class Rule:
    """A rule that ran."""

    id: str
    text: str
    count: int
    """Its violations, without the waived ones."""
    waived: int
    known: int
    """How many of `count` are in the baseline."""


@dataclass(frozen=True)
class Violation:
    """One place at which a rule is broken."""

    rule: str
    bbox: Box = field(repr=False)
    """In the top cell, in database units."""
    bbox_um: BoxUm
    cell: str
    """The deepest cell that holds all the shapes involved."""
    path: tuple[str, ...] = field(repr=False)
    """The placements from the top cell down to `cell`."""
    local_bbox: Box = field(repr=False)
    """In `cell`, in database units."""
    measured_um: float | None
    required_um: float | None
    measured_um2: float | None = field(repr=False)
    required_um2: float | None = field(repr=False)
    figures: dict[str, float] = field(repr=False, hash=False)
    """Other measured values, such as an antenna ratio or a density."""
    notes: dict[str, str] = field(repr=False, hash=False)
    """Other facts, such as the name of the net."""
    known: bool = field(repr=False)
    """Whether the baseline has it."""
    marker: dict[str, Any] = field(repr=False, hash=False)
    """The exact shape, under the key `polygon`, `edge`, `edge_pair` or `label`."""


def _violation(entry: dict[str, Any], dbu_um: float) -> Violation:
    return Violation(
        rule=entry["rule"],
        bbox=_box(entry["bbox"]),
        bbox_um=_box_um(entry["bbox"], dbu_um),
        cell=entry["cell"],
        path=tuple(entry["path"]),
        local_bbox=_box(entry["local_bbox"]),
        measured_um=entry.get("measured_um"),
        required_um=entry.get("required_um"),
        measured_um2=entry.get("measured_um2"),
        required_um2=entry.get("required_um2"),
        figures=entry.get("figures", {}),
        notes=entry.get("notes", {}),
        known=entry.get("known", False),
        marker=entry["marker"],
    )


@dataclass(frozen=True)
class Net:
    """Shapes that are connected."""

    id: int
    labels: tuple[str, ...]
    name: str | None
    """Its name in the netlist."""
    bbox: Box
    area_um2: dict[str, float] = field(hash=False)
    """By layer."""


@dataclass(frozen=True)
class Finding:
    """One difference between a layout and its schematic."""

    kind: str
    """Such as `short` or `wrong_size`."""
    text: str
    """One sentence, in the schematic's names."""
    bbox: Box
    bbox_um: BoxUm


class Report:
    """The result of a call. `str` gives the summary that the command prints, and a notebook shows the HTML report."""

    clean: bool
    """Whether every violation is waived or in the baseline. `not_checked` says what this leaves open."""
    verdict: str
    """The result in one sentence."""
    not_checked: list[str]
    """What was not checked and why, a sentence each."""
    warnings: list[str]
    deck_log: str
    """What KLayout decks printed."""
    top: str
    dbu_um: float
    """The database unit, in micrometres."""
    rules: list[Rule]

    def __init__(self, outcome: _native.Outcome) -> None:
        overview = json.loads(outcome.overview())
        self._outcome = outcome
        self.clean = overview["clean"]
        self.verdict = overview["verdict"]
        self.not_checked = overview["not_checked"]
        self.warnings = overview["warnings"]
        self.deck_log = overview["deck_log"]
        self.top = overview["top"]
        self.dbu_um = overview["dbu_um"]
        self.rules = [
            Rule(rule["id"], rule["text"], rule["count"], rule["waived"], rule["known"]) for rule in overview["rules"]
        ]
        for warning in self.warnings:
            # At the line that called `check` or its like.
            warnings.warn(warning, stacklevel=3)

    @cached_property
    def violations(self) -> list[Violation]:
        """Those that are not waived, rule after rule. They are described when first asked for."""
        return [_violation(entry, self.dbu_um) for entry in json.loads(self._outcome.report_json())["violations"]]

    def write(self, path: StrPath) -> None:
        """Writes the file as `--report` does: .html, .lyrdb, .json, .xml, .sarif, .md or .rve."""
        self._outcome.write(path)

    def to_dict(self) -> dict[str, Any]:
        """What the command prints with `--format json`."""
        return cast("dict[str, Any]", json.loads(self._outcome.printed_json()))

    @cached_property
    def _printed(self) -> dict[str, Any]:
        return self.to_dict()

    def __bool__(self) -> bool:
        """So that `assert check(cell)` cannot pass on a faulty layout."""
        return self.clean

    def __str__(self) -> str:
        return self._outcome.text().rstrip("\n")

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self._outcome.brief(BRIEF_CHARACTERS)}>"

    def _repr_html_(self) -> str:
        if not any(rule.count or rule.waived for rule in self.rules):
            return f'<pre style="white-space: pre-wrap">{html.escape(str(self))}</pre>'
        # The verdict stands outside too, since a notebook that is not trusted drops the frame.
        page = html.escape(self._outcome.report_html().decode())
        return (
            f"<p>{html.escape(self.verdict)}.</p>"
            f'<iframe title="griddrc report" sandbox="allow-scripts" srcdoc="{page}" '
            f'style="width: 100%; height: {FRAME_PIXELS}px; border: 1px solid #888"></iframe>'
        )


class NetReport(Report):
    """The result of `nets`. Its violations are the shorts, the opens and the differences from the netlist."""

    @cached_property
    def nets(self) -> list[Net]:
        """Every net, those with labels first."""
        return [
            Net(net["id"], tuple(net["labels"]), net.get("name"), _box(net["bbox"]), net["area_um2"])
            for net in self._printed["nets"]
        ]

    @cached_property
    def shorts(self) -> list[tuple[str, ...]]:
        """For each short, the labels or the netlist's names that are on one net."""
        by_labels = [tuple(short["labels"]) for short in self._printed["shorts"]]
        return by_labels + [tuple(short["nets"]) for short in self._printed.get("netlist", {}).get("shorts", ())]

    @cached_property
    def opens(self) -> list[str]:
        """For each open, the label or the netlist's name that is on several nets."""
        by_labels = [fault["label"] for fault in self._printed["opens"]]
        return by_labels + [fault["net"] for fault in self._printed.get("netlist", {}).get("opens", ())]


class LvsReport(Report):
    """The result of `lvs`. Its violations are the markers of its findings."""

    @property
    def matches(self) -> bool:
        """The same as `clean`."""
        return self.clean

    @property
    def devices(self) -> int:
        """How many the layout has outside black boxes. Each gate finger is one."""
        return int(self._printed["devices"])

    @cached_property
    def findings(self) -> list[Finding]:
        """One for each fault that is not waived."""
        return [
            Finding(entry["kind"], entry["text"], _box(entry["bbox"]), _box_um(entry["bbox"], self.dbu_um))
            for entry in self._printed["findings"]
        ]
