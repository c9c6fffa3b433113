"""Importing this fails with a clear error if a module of the user's hides one of creditstream's packages."""

from importlib.util import find_spec
from pathlib import Path

_HOME = Path(__file__).resolve().parent.parent

for _name in ("schemas", "scoring", "streams"):
    # Finding a module does not run it.
    _spec = find_spec(_name)
    if _spec and not (_spec.origin and Path(_spec.origin).resolve().parent == _HOME / _name):
        _other = _spec.origin or ", ".join(_spec.submodule_search_locations or ())
        raise ImportError(
            f"creditstream has a package named `{_name}`, and Python finds {_other} in its place."
            " Rename that or move it into a package, or work from another folder; then restart Python."
            " The `creditstream` command is not affected by files in the current folder."
        )
