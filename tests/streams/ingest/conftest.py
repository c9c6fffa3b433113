"""Fixtures for the tests of file reading."""

import pytest

from tests.support.files import write


@pytest.fixture
def file(tmp_path):
    """Give a function that writes content to a temporary file and returns its path."""
    return lambda content, name="export.csv": write(tmp_path / name, content)
