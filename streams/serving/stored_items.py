"""Reads the open invoices and legal cases that are already on file, so that a new file can be compared with them."""

from pathlib import Path

from schemas.outputs import Snapshot
from scoring.calendar import Day, as_date
from streams.config.settings import DEFAULT_STATE, Settings
from streams.engine.engine import read_partition_state
from streams.ingest.stored import StoredInvoice, StoredItems
from streams.runtimes.batch.in_memory import Batch
from streams.runtimes.client import snapshots
from streams.runtimes.embedded.database import FILE_NAME, Database


def stored_items(settings: Settings, day: Day) -> StoredItems:
    """Read the stored items from Kafka's snapshots or the embedded state, whichever the settings name."""
    return _published(settings) if settings.kafka else stored(settings.state or DEFAULT_STATE, settings, day)


def stored(folder: Path, settings: Settings, day: Day) -> StoredItems:
    """Read an embedded state's items as of `day`, including events still in its inbox. The state is not changed."""
    if not (folder / FILE_NAME).exists():
        return StoredItems()
    with Database(folder, create=False) as database, database.transaction(write=False):
        waiting = database.waiting()
        found = StoredItems(mark=f"{database.newest_output()}+{database.backlog()}")
        batch = Batch(settings.engine(reports=False), lambda _: None, database)
        inbox = (item for row in waiting for item in row.inputs(settings.zone))
        batch.load(inbox, max(day, read_partition_state(database).day))
        for view in batch.views():
            found.empty = False
            found.cases += view.cases
            found.accounts |= {(view.duns, each.portfolio): each for each in view.accounts}
            if view.profile.same_as:
                found.links[view.duns] = view.profile.same_as
            for portfolio, number, _, owed, invoice in view.credit_file.ledger.open:
                issued_on = as_date(invoice.issued_on) if invoice.issued_on else None
                found.invoices[view.duns, portfolio, number] = StoredInvoice(
                    as_date(invoice.as_of),
                    invoice.revision,
                    issued_on,
                    as_date(invoice.due_on),
                    invoice.amount,
                    invoice.currency,
                    owed,
                    invoice.disputed,
                )
    return found


def _published(settings: Settings) -> StoredItems:
    """Read the stored items from the snapshots on Kafka."""
    parts: dict[tuple[str, int], Snapshot] = {(each.duns, each.part): each for each in snapshots(settings)}
    found = StoredItems(mark=str(sum(each.sequence for each in parts.values())), empty=not parts)
    for (duns, part), snapshot in parts.items():
        if part < parts.get((duns, 0), snapshot).parts:
            found.cases += snapshot.cases
            found.accounts |= {(duns, each.portfolio): each for each in snapshot.accounts}
            if same_as := snapshot.firmographics.get("same_as"):
                found.links[duns] = str(same_as)
            for each in snapshot.invoices:
                held = StoredInvoice._make(map(each.get, StoredInvoice._fields))
                found.invoices[duns, each["portfolio"], each["invoice"]] = held
    return found
