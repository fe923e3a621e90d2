"""What the package does to the process that it runs in: threads, signals, forks, and the command."""

from __future__ import annotations

import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from klayout import db
from support import COMMAND, DEMO, NARROW, command, draw

import griddrc

PATIENCE_SECONDS = 60
ENDLESS_DECK = 'File.write("pid", $$.to_s)\nFile.rename("pid", "started")\nsleep 300\n'


def wait_for(pattern: str) -> None:
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not any(Path().glob(pattern)):
        assert time.monotonic() < deadline, f"{pattern} did not appear"
        time.sleep(0.01)


def python(script: str) -> subprocess.Popen[str]:
    # A shell's background job starts with Ctrl-C ignored.
    opening = "import griddrc, os, signal\nsignal.signal(signal.SIGINT, signal.default_int_handler)\n"
    return subprocess.Popen([sys.executable, "-c", opening + script], stdout=subprocess.PIPE, text=True)


def test_other_threads_run_during_a_check() -> None:
    draw(NARROW).write("chip.gds")
    os.mkfifo("pipe.gds")
    # The check cannot end until the other thread has written its layout.
    script = """
import threading, time
def feed():
    with open("pipe.gds", "wb") as pipe:
        pipe.write(open("chip.gds", "rb").read())
signal.alarm(60)
threading.Thread(target=feed).start()
print(griddrc.check("pipe.gds", "toy.toml").verdict)
"""
    assert python(script).communicate()[0] == "1 violation in 1 of 2 rules\n"


def test_checks_in_several_threads_keep_apart() -> None:
    layouts = [draw((0, 0, width, 1000)) for width in range(50, 130, 10)]
    with ThreadPoolExecutor(4) as threads:
        reports = threads.map(lambda layout: griddrc.check(layout, "toy.toml"), layouts)
        assert [report.violations[0].bbox[2] for report in reports] == list(range(50, 130, 10))


def test_ctrl_c_stops_a_check_and_its_ruby_and_the_next_check_works() -> None:
    draw(NARROW).write("chip.gds")
    Path("endless.drc").write_text(ENDLESS_DECK)
    process = python("""
import time
try:
    griddrc.check("chip.gds", "endless.drc")
except KeyboardInterrupt:
    signal.alarm(60)
    while os.path.exists("/proc/" + open("started").read()):
        time.sleep(0.01)
    print(griddrc.check("chip.gds", "toy.toml").verdict)
""")
    wait_for("started")
    process.send_signal(signal.SIGINT)
    assert process.communicate(timeout=PATIENCE_SECONDS)[0] == "1 violation in 1 of 2 rules\n"


def test_ctrl_c_stops_a_report_and_leaves_the_earlier_file() -> None:
    layout = draw(NARROW, name="bit")
    bit = layout.top_cell()
    layout.create_cell("TOP").insert(
        db.CellInstArray(bit, db.Vector(), db.Vector(500, 0), db.Vector(0, 2000), 400, 400)
    )
    layout.write("chip.gds")
    Path("drc.json").write_text("earlier")
    process = python("""
report = griddrc.check("chip.gds", "toy.toml", only="m1.1")
def interrupt(*_):
    # Only once the draft is there.
    if any(name.startswith(".griddrc-") for name in os.listdir()):
        signal.setitimer(signal.ITIMER_REAL, 0)
        raise KeyboardInterrupt
signal.signal(signal.SIGALRM, interrupt)
signal.setitimer(signal.ITIMER_REAL, 0.005, 0.005)
try:
    report.write("drc.json")
except KeyboardInterrupt:
    print(*sorted(os.listdir()))
""")
    assert process.communicate(timeout=PATIENCE_SECONDS)[0] == "chip.gds drc.json toy.toml\n"
    assert Path("drc.json").read_text() == "earlier"


def test_writing_a_report_leaves_signals_to_python() -> None:
    process = python(f"""
import time
griddrc.check({str(DEMO)!r}, only="li.1").write("drc.md")
try:
    os.kill(os.getpid(), signal.SIGINT)
    time.sleep(60)
except KeyboardInterrupt:
    time.sleep(0.2)
    print("alive")
""")
    assert process.communicate(timeout=PATIENCE_SECONDS)[0] == "alive\n"


def test_a_report_and_a_new_check_work_after_a_fork() -> None:
    draw(NARROW).write("chip.gds")
    process = python("""
report = griddrc.check("chip.gds", "toy.toml")
if os.fork() == 0:
    signal.alarm(60)
    print(len(report.violations), len(griddrc.check("chip.gds", "toy.toml").violations))
else:
    os.wait()
""")
    assert process.communicate()[0] == "1 1\n"


def test_the_command_has_its_three_statuses() -> None:
    arguments: list[list[str | Path]] = [
        [DEMO, "--only=li.1"],
        [DEMO, "--only=li.3"],
        ["absent.gds"],
        ["--no-such-flag"],
    ]
    assert [command("check", *words).returncode for words in arguments] == [0, 1, 2, 2]
    as_module = subprocess.check_output([sys.executable, "-m", "griddrc", "--version"], text=True)
    assert as_module == command("--version").stdout == f"griddrc {griddrc.__version__}\n"


def test_a_link_named_klayout_stands_in() -> None:
    draw(NARROW).write("chip.gds")
    Path("klayout").symlink_to(COMMAND)
    Path("deck.drc").write_text('source("chip.gds")\nreport("", $report)\ninput(1, 0).width(0.14).output("w", "")\n')
    subprocess.run(["./klayout", "-b", "-r", "deck.drc", "-rd", "report=drc.lyrdb"], check=True)
    assert Path("drc.lyrdb").read_text().count("<item>") == 1


@pytest.mark.skipif(signal.getsignal(signal.SIGINT) == signal.SIG_IGN, reason="a background job ignores Ctrl-C")
def test_the_command_dies_of_ctrl_c() -> None:
    draw(NARROW).write("chip.gds")
    with subprocess.Popen(
        [COMMAND, "check", "chip.gds", "--rules=toy.toml", "--watch"], stderr=subprocess.PIPE
    ) as process:
        assert process.stderr and b"Waiting" in process.stderr.readline()
        process.send_signal(signal.SIGINT)
        assert process.wait(PATIENCE_SECONDS) == -signal.SIGINT
