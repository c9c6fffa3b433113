"""Times the longest step that a family of 10,000 puts on its partition when its parent becomes insolvent."""

import json
from datetime import UTC, date
from itertools import pairwise
from time import process_time

from schemas import limits
from schemas.outputs import Source
from schemas.wire import encode
from streams.config.settings import Settings
from streams.engine.step import Input, Step, validate
from streams.runtimes.batch.in_memory import Batch

DAY, PARENT = date(2026, 6, 30), "local:parent"


def event(kind: str, duns: str, /, **fields: object) -> Input:
    return validate(encode({"type": kind, "duns": duns, "as_of": DAY, **fields}), Source(), UTC)


def measure(link: str) -> dict[str, float]:
    """Time the insolvency's steps for members joined by the field `link`, each with one trade account."""
    ends: list[float] = []

    def note(_: Step) -> None:
        ends.append(process_time())

    batch = Batch(Settings(country="GB").engine(), note)
    events = [event("firmographic", PARENT, sic="3441")]
    for member in (f"local:{number}" for number in range(limits.FAMILY_MEMBERS)):
        events += [event("firmographic", member, **{link: PARENT}), event("trade_experience", member, supplier=member)]
    batch.settle(events, DAY.toordinal())
    ends[:] = [process_time()]
    batch.settle([event("legal_event", PARENT, case_id="1", kind="bankruptcy")], DAY.toordinal())
    steps = [after - before for before, after in pairwise(ends)]
    return {"steps": len(steps), "longest_step_seconds": round(max(steps), 2), "seconds": round(sum(steps), 1)}


if __name__ == "__main__":
    print(json.dumps({"subsidiaries": measure("parent_duns"), "branches": measure("headquarters_duns")}, indent=2))
