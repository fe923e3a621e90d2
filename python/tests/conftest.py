"""The tests run on the installed package: `pip install . && pytest`."""

from __future__ import annotations

from pathlib import Path

import pytest
from support import DECK


@pytest.fixture(autouse=True)
def _scratch_folder(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    """Each test works in a folder of its own, which holds `toy.toml`, and sees no PDK."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("PDK", raising=False)
    monkeypatch.delenv("PDK_ROOT", raising=False)
    Path("toy.toml").write_text(DECK)
