import gc
import io
import os
import sys
from subprocess import CompletedProcess

import pytest

from streams.cli import main


@pytest.fixture
def creditstream(monkeypatch, capfd):
    """Runs the command in this process, since a new one would spend seconds importing SciPy each time."""
    for name in [name for name in os.environ if name.startswith("CREDITSTREAM_")]:
        monkeypatch.delenv(name)

    def run(*arguments, status=0, stdin=""):
        monkeypatch.setattr(sys, "argv", ["creditstream", *map(str, arguments)])
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin.encode())))
        with pytest.raises(SystemExit) as exited:
            main()
        done = CompletedProcess(sys.argv, exited.value.code, *capfd.readouterr())
        assert done.returncode == status, done.stderr
        assert "Traceback" not in done.stderr
        return done

    thresholds = gc.get_threshold()
    yield run
    gc.set_threshold(*thresholds)
