"""Generates a client from the OpenAPI document with openapi-python-client, and uses it against a running service."""

import os
import pkgutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

from streams.serving.web import routes
from tests.support.events import DAY
from tests.support.serving import Client
from tests.support.tools import skip_or_fail

GENERATOR = Path(sys.prefix, "openapi-client", "bin")


def route_names():
    """From the code, so that a route that is hidden from the document counts too."""
    modules = (import_module(f"{routes.__name__}.{each.name}") for each in pkgutil.iter_modules(routes.__path__))
    return {route.name for module in modules if hasattr(module, "router") for route in module.router.routes}


def run(program, *arguments, folder):
    environment = os.environ | {"PYTHONPATH": str(folder)}
    done = subprocess.run(
        [GENERATOR / program, *arguments], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
    return done.stdout


async def test_a_generated_client_has_every_route_and_works(embedded, tmp_path):
    if not (GENERATOR / "openapi-python-client").exists():
        skip_or_fail("openapi-python-client has an environment of its own, which `make test` builds")
    service = Client((await embedded.start()).port)
    (tmp_path / "openapi.json").write_bytes((document := service.request("GET", "/openapi.json")).body)
    (tmp_path / "config.yml").write_text("post_hooks: []")  # they only format the code
    flags = "--path openapi.json --config config.yml --meta none --fail-on-warning"

    run("openapi-python-client", "generate", *flags.split(), folder=tmp_path)
    called = run("python", Path(__file__).with_name("use_client.py"), service.url, str(DAY), folder=tmp_path)

    operations = [each for path in document.json["paths"].values() for each in path.values()]
    generated = sorted(path.stem for path in tmp_path.glob("creditstream_client/api/*/[a-z]*.py"))
    assert generated == sorted(each["operationId"] for each in operations)
    assert {"send_events", "score_events", "watch"} <= route_names() <= set(generated)
    assert {"get_business", "get_worklist", "get_status"} <= set(called.split())
