"""Checks the guarantees that every stream of outputs must keep, on any runtime."""

from collections import defaultdict

SCORE_FIELDS = ("status", "rule", "score", "percentile", "risk_class")
ROW_FIELDS = ("priority", "segment", "aging")


def assert_no_gap_or_repeat(outputs):
    """Check the sequence numbers and event ids. `outputs` must be in the order of each topic's partition."""
    sequences = defaultdict(list)
    for output in outputs:
        if output["type"] != "dead_letter":
            sequences[output["type"], output["duns"]].append(output["sequence"])
    for (type, duns), numbers in sequences.items():
        # Compaction may take a snapshot away, but never repeats or reorders one.
        expected = sorted(set(numbers)) if type == "snapshot" else list(range(1, len(numbers) + 1))
        assert numbers == expected, f"{type} of {duns} has the sequence {numbers}"
    ids = [output["event_id"] for output in outputs]
    assert len(set(ids)) == len(ids), "an event_id repeats"


def last_changes(outputs, type, *key):
    """The last `current` under each key, checking on the way that each `previous` is the `current` before it."""
    last = {}
    for output in outputs:
        if output["type"] == type:
            subject = tuple(output[name] for name in key)
            assert _repeats(output["previous"], last.get(subject)), f"{subject} does not chain at {output['sequence']}"
            last[subject] = output["current"]
    return {subject: current for subject, current in last.items() if current}


def _repeats(previous, earlier):
    """Whether `previous` is the earlier record. It may have more fields, if an earlier release emitted that one."""
    return earlier.items() <= previous.items() if previous and earlier else previous == earlier


def last_snapshots(outputs):
    """Each business's newest snapshot, with its parts joined as the contract tells a reader to."""
    parts = defaultdict(dict)
    for output in outputs:
        if output["type"] == "snapshot":
            parts[output["duns"]][output["part"]] = output
    lists = ("worklist", "invoices", "cases", "watchlists", "accounts", "actions", "settled")
    return {
        duns: own[0] | {name: [item for n in range(own[0]["parts"]) for item in own[n].get(name, ())] for name in lists}
        for duns, own in parts.items()
        if 0 in own and all(number in own for number in range(own[0]["parts"]))
    }


def assert_agrees_with_batch(outputs, batch):
    """Check that the outputs end where batch scoring does: by the change events, and in every snapshot field."""
    assert_no_gap_or_repeat(outputs)
    snapshots = last_snapshots(outputs).values()
    for type, key, fields, name, expected in (
        ("score_change", ("duns", "model"), SCORE_FIELDS, "scores", batch.scores()),
        ("prioritization_change", ("duns", "portfolio", "currency"), ROW_FIELDS, "worklist", batch.worklist()),
    ):
        assert _keyed(last_changes(outputs, type, *key).values(), key, fields) == _keyed(expected, key, fields)
        seen = [record for snapshot in snapshots for record in snapshot[name]]
        assert _keyed(seen, key) == _keyed(expected, key)


def _keyed(records, key, fields=None):
    return {
        tuple(record[name] for name in key): {name: record[name] for name in fields or record.keys() - {"as_of"}}
        for record in records
    }
