"""The package in the real KLayout, under Xvfb. Needs `klayout` (or $KLAYOUT), `xvfb-run`, `xdotool` and `griddrc`."""

from __future__ import annotations

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

import pytest

PACKAGE = Path(__file__).parents[1]
DEMO = PACKAGE.parent / "testdata" / "demo.gds"


@pytest.fixture(scope="module")
def folder(tmp_path_factory: pytest.TempPathFactory) -> Path:
    return tmp_path_factory.mktemp("editor")


@pytest.fixture(scope="module")
def seen(folder: Path) -> Any:
    """What `designer.py` saw, by step."""
    project = folder / "project"
    project.mkdir()
    shutil.copy(DEMO, project / "chip.gds")
    (project / "my waivers.toml").write_text("waiver = [{ rule = 'li.1', reason = 'Accepted' }]")
    (project / "endless.drc").write_text('File.write("started", $$.to_s)\nsleep 300\n')
    (folder / "home" / "salt").mkdir(parents=True)
    (folder / "home" / "salt" / "griddrc").symlink_to(PACKAGE)
    # Or else KLayout opens with tips, and waits for an answer.
    tips = "<tip-window-hidden>editor-mode=0,only-top-level-shown-by-default=3</tip-window-hidden>"
    (folder / "home" / "klayoutrc").write_text(f"<config>{tips}</config>")
    (folder / "packages.xml").write_text("<salt-mine/>")
    (folder / "tmp").mkdir()
    environment = {name: value for name, value in os.environ.items() if name not in ("PDK", "PDK_ROOT")}
    environment.update(
        KLAYOUT_HOME=str(folder / "home"),
        # The package manager would look for updates on the web.
        KLAYOUT_SALT_MINE=(folder / "packages.xml").as_uri(),
        PATH=os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]]),
        PYTHONDONTWRITEBYTECODE="1",
        TMPDIR=str(folder / "tmp"),
    )
    klayout = [os.environ.get("KLAYOUT", "klayout"), "-e", "-rr", str(PACKAGE / "tests" / "designer.py")]
    subprocess.run(["xvfb-run", "-a", "timeout", "-sKILL", "180", *klayout], cwd=folder, env=environment, check=True)
    return json.loads((folder / "seen.json").read_text())


def test_the_shortcut_checks_what_is_not_saved_and_opens_the_browser(seen: Any, folder: Path) -> None:
    step = seen["unsaved"]
    assert step["markers"] == [["li.1", "ring_oscillator", "(-2,0;-1.9,1)"]]
    assert (step["status"], step["browser"], step["dialogs"]) == ("griddrc: 1 violation in 1 of 2 rules.", True, [])
    assert (folder / "project" / "chip.gds").read_bytes() == DEMO.read_bytes()


def test_only_the_violated_rules_are_listed(seen: Any) -> None:
    assert (seen["unsaved"]["rules"], seen["mended"]["rules"]) == (["li.1"], [])


def test_a_new_check_replaces_the_markers(seen: Any) -> None:
    step = seen["mended"]
    assert (step["databases"], step["markers"], step["status"]) == (
        ["ring_oscillator"],
        [],
        "griddrc: No violations of 2 rules.",
    )


def test_after_descend_the_inner_cell_is_checked_and_marked_where_it_is_placed(seen: Any) -> None:
    step = seen["descended"]
    assert step["markers"] == [["li.1", "a <b>cell</b> of 1 µm", "(0,0;0.1,1)"]]
    assert (step["databases"], step["placed"]) == (["ring_oscillator"], ["r0 *1 -5,0"])


def test_a_layout_that_has_no_file_is_checked(seen: Any) -> None:
    assert seen["never saved"]["markers"] == [["li.1", "NEW", "(0,0;0.1,1)"]]


def test_paths_in_the_options_start_at_the_layout(seen: Any) -> None:
    assert seen["waived"]["status"] == "griddrc: No violations of 1 rule; 1 waived."


@pytest.mark.parametrize(
    ("step", "words"),
    [("no layout", "Open a layout"), ("bad deck", "&lt;b&gt;absent&lt;/b&gt;.toml"), ("no program", "Install griddrc")],
)
def test_a_failure_is_explained_and_leaves_no_markers(seen: Any, step: str, words: str) -> None:
    (dialog,) = seen[step]["dialogs"]
    assert words in dialog
    assert (seen[step]["status"], seen[step]["databases"]) == ("griddrc: not checked.", [])


def test_cancel_ends_the_check(seen: Any, folder: Path) -> None:
    step = seen["cancelled"]
    assert (step["status"], step["databases"], step["dialogs"]) == ("griddrc: not checked.", [], [])
    assert not list((folder / "tmp").glob("griddrc-*"))
