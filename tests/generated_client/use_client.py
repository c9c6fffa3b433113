"""Uses a generated client as a customer's program would. It runs in the generator's environment, not in ours.

It prints the name of each route that it has called.
"""

import inspect
import io
import sys
import time
from datetime import date
from importlib import import_module
from pathlib import Path

import creditstream_client
from creditstream_client import Client, models
from creditstream_client.types import File

PATIENCE = 120
URL, DAY, DUNS = sys.argv[1], date.fromisoformat(sys.argv[2]), "100000001"
LEDGER = b"Customer,Invoice No,Due Date,Amount\nAlder,1,2026-01-31,10.50\n"
SAMPLES = {"duns": DUNS, "portfolio": "main", "watchlist": "key", "currency": "GBP"}

client = Client(URL, httpx_args={"trust_env": False})
routes = {
    path.stem: import_module(f"creditstream_client.api.{path.parent.name}.{path.stem}")
    for path in Path(creditstream_client.__file__).parent.glob("api/*/[a-z]*.py")
}


def needed_by(name):
    parameters = inspect.signature(routes[name].sync_detailed).parameters
    return {key for key, each in parameters.items() if each.default is each.empty} - {"client"}


def call(name, **arguments):
    """Call a route with samples for the other arguments that it needs, and return its parsed reply."""
    samples = {key: SAMPLES[key] for key in needed_by(name) - arguments.keys()}
    reply = routes[name].sync_detailed(client=client, **samples, **arguments)
    assert reply.status_code in (200, 202), (name, reply.content)
    assert reply.parsed is not None, name
    print(name)
    return reply.parsed


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, "it never came to pass"
        time.sleep(0.1)


about = {"duns": DUNS, "as_of": DAY}
facts = [
    models.Firmographic(**about, name="Works", country="GB"),
    models.Receivable(**about, portfolio="main", invoice="i1", due_on=date(2026, 1, 31), amount="1200.50"),
]
assert [row.balance for row in call("score_events", body=facts).worklist] == ["1200.50"]
assert call("send_events", body=facts).accepted == 2
assert call("watch", body=models.WatchBody(rules=[models.WatchCaseCloses()])).accepted == 1
wait_until(lambda: call("list_watchlists").total)
assert [rule.rule for rule in call("list_watched").items[0].rules] == ["case_closes"]

call("send_events", body=models.LegalEvent(**about, case_id="c1", kind=models.LegalEventKind.BANKRUPTCY))
wait_until(lambda: "case_opens" in {alert.rule for alert in call("list_alerts").items})
call("edit_account", body=models.EditAccountBody(credit_limit=5000))
call("check_order", body=models.CheckOrderOrderRequest(amount=100))
assert call("send_file", body=File(io.BytesIO(LEDGER))).accepted == 2

# The reply to every GET that we have samples for has to parse. The stream is left out, since it never ends.
for name, module in routes.items():
    if '"method": "get"' in inspect.getsource(module) and name != "stream" and needed_by(name) <= SAMPLES.keys():
        call(name)
