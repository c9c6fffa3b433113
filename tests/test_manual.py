"""The manual says what the product does today."""

import asyncio
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from docs.generate import regenerated
from schemas import decode_event
from streams.config.settings import load_settings
from tests.support.command import environment
from tests.support.events import DAY
from tests.support.tools import ROOT

ADDRESS = "127.0.0.1:6066"
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)


@each_page
def test_reference_tables_are_current(page):
    assert page.read_text("utf-8") == regenerated(page), "run `make docs`"


@each_page
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_example_events_and_settings_are_valid(tmp_path):
    events = [
        line
        for page in ("events", "alerts")
        for block in blocks(ROOT / f"docs/{page}.md", "json")
        for line in block.splitlines()
    ]
    assert [decode_event(line.encode()).type for line in events] == ["legal_event", "watch"]
    (tmp_path / "example.toml").write_text(*blocks(ROOT / "docs/settings.md", "toml"))
    assert load_settings(tmp_path / "example.toml").matrix["M"][3] == "1"


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "sh")], ids=lambda page: page.stem)
async def test_the_commands_run(page, tmp_path, embedded):
    """A page's `sh` blocks run in order, beside the examples and a small state, which is served if they call it."""
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    script = "".join(blocks(page, "sh"))
    await embedded.command("run", ROOT / "examples/events.jsonl", "--until", DAY)
    if ADDRESS in script:
        script = script.replace(ADDRESS, f"127.0.0.1:{(await embedded.start(today=None)).port}")
    env = environment() | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}", "no_proxy": "*"}
    bash = ["bash", "-euo", "pipefail", "-c", script]
    done = await asyncio.to_thread(subprocess.run, bash, cwd=tmp_path, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
