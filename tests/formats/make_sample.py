"""Writes a sample of each current format that has none: `python -m tests.formats.make_sample`.

The sample of a released format never changes.
"""

import gzip
import shutil
import sqlite3
from contextlib import chdir, closing
from pathlib import Path
from tempfile import TemporaryDirectory

from streams.config.settings import Settings
from streams.engine.state import FORMAT
from streams.runtimes.embedded.database import FILE_NAME
from streams.runtimes.embedded.database import FORMAT as FOLDER_FORMAT
from streams.runtimes.embedded.runtime import open_embedded
from streams.runtimes.embedded.transfer import export_state
from streams.serving.readmodel import store
from streams.serving.startup import FOLDER
from streams.simulator.economy import simulate
from tests.support.command import write_events
from tests.support.driver import input_records
from tests.support.events import (
    DAY,
    OTHER,
    THIRD,
    account,
    case,
    company,
    days,
    event,
    invoice,
    payments,
    tape,
    update,
    watch,
)
from tests.support.files import LEDGER, read, write
from tests.support.serving import ServingClient
from tests.support.tools import ROOT

SETTLED = [
    *simulate(12, 3, seed=1, until=DAY),
    company(headquarters_duns=OTHER),
    company(duns=OTHER),
    company("AT", THIRD, parent_duns=OTHER),
    watch(),
    watch({"rule": "score_falls", "by": 10}, duns=THIRD),
    *tape(30, as_of=DAY - days(20)),
    account(),
    invoice(due_on=DAY - days(9), amount="10.005"),
    invoice("long paid", DAY - days(800), as_of=DAY - days(830), paid_on=DAY - days(799)),
    case(as_of=DAY - days(5)),
    case("judgment", THIRD, DAY + days(10)),
]
# The first leaves messages in flight, and the second waits in the inbox.
UNSETTLED = [update(OTHER, DAY, parent_duns=THIRD), case(status="dismissed")], [*tape(0, THIRD)]


def write_read_model(path):
    promise = event("collection_action", portfolio="main", action_id="1", kind="promise", until=DAY + days(3))
    with TemporaryDirectory() as state:
        with ServingClient(Path(state)) as serving:
            serving.send(*SETTLED, *payments(20, count=25), promise)
        with closing(sqlite3.connect(Path(state, FOLDER, store.FILE_NAME))) as database:
            path.write_bytes(gzip.compress(database.serialize()))


def write_state_folder(path):
    """The inbox holds a ledger's invoices, several to a row."""
    path = path.absolute()
    with TemporaryDirectory() as state, chdir(state):
        with open_embedded(Path(state), Settings()) as embedded:
            embedded.database.enqueue(input_records([company(), watch()]), replay_until=DAY.toordinal())
            list(embedded.replay(DAY.toordinal()))
            embedded.database.enqueue(read(write(Path("ledger.csv"), LEDGER)).records)
            embedded.database.enqueue(input_records([case()]))
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(gzip.compress(Path(state, FILE_NAME).read_bytes()))


def write_state(folder):
    folder.mkdir()
    with TemporaryDirectory() as state:
        with open_embedded(Path(state), Settings()) as embedded:
            embedded.database.enqueue(input_records(SETTLED), replay_until=DAY.toordinal())
            list(embedded.replay(DAY.toordinal()))
            embedded.database.enqueue(input_records(UNSETTLED[0]))
            embedded.step_once(DAY.toordinal())
            embedded.database.enqueue(input_records(UNSETTLED[1]))
        export_state(Path(state), folder / "state.export")
        (folder / f"{FILE_NAME}.gz").write_bytes(gzip.compress(Path(state, FILE_NAME).read_bytes()))
    write_events(folder / "events.jsonl", [*SETTLED, *UNSETTLED[0], *UNSETTLED[1]])
    shutil.copy(ROOT / "scoring/cards/starter_cards/at_failure.toml", folder / "card.toml")


if __name__ == "__main__":
    here = Path(__file__).parent
    samples = {
        here / str(FORMAT): write_state,
        here / "read_model" / f"{store.FORMAT}.sqlite3.gz": write_read_model,
        here / "state_folder" / f"{FOLDER_FORMAT}.sqlite3.gz": write_state_folder,
    }
    for path, write_sample in samples.items():
        if not path.exists():
            write_sample(path)
