import pytest

from tests.support.files import write


@pytest.fixture
def file(tmp_path):
    return lambda content, name="export.csv": write(tmp_path / name, content)
