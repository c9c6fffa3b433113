"""Finds the programs from outside Python that some tests need."""

import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def skip_or_fail(reason):
    """Skip the test for lack of a tool. CI has every tool, so there it fails the test instead."""
    (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)


def program(name):
    return shutil.which(name) or skip_or_fail(f"there is no `{name}` on the PATH")
