"""Lists which businesses are on which watchlists, from the service's latest snapshots."""

from collections import defaultdict
from typing import Any

from schemas.outputs import Snapshot
from streams.config.settings import Settings
from streams.runtimes.client import snapshots


def memberships(settings: Settings) -> list[dict[str, Any]]:
    businesses: dict[str, dict[int, Snapshot]] = defaultdict(dict)
    for snapshot in snapshots(settings):
        businesses[snapshot.duns][snapshot.part] = snapshot
    rows = [
        {"watchlist": listing.watchlist, "duns": duns, "name": parts[0].name, "rules": listing.rules}
        for duns, parts in businesses.items()
        for number in range(parts[0].parts)
        for listing in parts[number].watchlists
    ]
    return sorted(rows, key=lambda row: (row["watchlist"], row["duns"]))
