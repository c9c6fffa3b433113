"""Tests the stream of server-sent events."""

from itertools import islice

import orjson

from streams.serving.readmodel.feed import FEED_TYPES
from tests.support.events import ACME, OTHER, case, company, invoice, tape, watch
from tests.support.serving import ServingClient


def take(messages, count):
    return list(islice((message for message in messages if "data" in message), count))


def feed_events(serving):
    outputs = (orjson.loads(body) for _, _, body in serving.embedded.database.outputs_after(0, -1))
    return [output for output in outputs if output["type"] in FEED_TYPES]


def test_a_reader_gets_what_happens_next_and_resumes_with_no_gap_or_repeat(tmp_path):
    with ServingClient(tmp_path) as serving:
        serving.send(company(), *tape(), invoice())
        earlier = len(feed_events(serving))
        with serving.stream() as messages:
            next(messages)
            serving.send(case())
            (first,) = take(messages, 1)
        serving.send(case(status="dismissed", revision=1))

    with ServingClient(tmp_path) as serving, serving.stream({"Last-Event-ID": first["id"]}) as messages:
        expected = feed_events(serving)[earlier:]
        received = [first, *take(messages, len(expected) - 1)]

    assert [message["data"] for message in received] == expected
    assert {message["event"] for message in received} == {*FEED_TYPES}


def test_a_reader_cut_off_before_any_event_misses_nothing_that_it_asked_for(serving):
    serving.send(*(event for duns in (ACME, OTHER) for event in (company(duns=duns), watch(duns=duns))))
    with serving.stream() as messages:
        greeting = next(messages)

    serving.send(case(), case(duns=OTHER))

    with serving.stream(after=greeting["id"], type="alert", duns=OTHER) as messages:
        assert [(each["event"], each["data"]["duns"]) for each in take(messages, 1)] == [("alert", OTHER)]
    assert serving.request("GET", "/v1/stream", after="yesterday").status == 422


def test_after_a_rebuild_an_old_id_gets_a_reset_and_then_everything(tmp_path):
    with ServingClient(tmp_path) as serving:
        serving.send(company(), *tape(), invoice())
        with serving.stream() as messages:
            old = next(messages)["id"]

    with ServingClient(tmp_path, rebuild=True) as serving, serving.stream({"Last-Event-ID": old}) as messages:
        reset, *rest = take(messages, 1 + len(feed_events(serving)))

        assert (reset["event"], [message["data"] for message in rest]) == ("reset", feed_events(serving))


def test_a_reader_that_stops_reading_holds_nothing_up_and_loses_nothing(serving):
    # Long names make far more than the sockets between us can hold.
    with serving.stream() as stalled:
        next(stalled)
        serving.send(company(name="🏭" * 1000), *(invoice(portfolio=str(n).ljust(1000, "🏭")) for n in range(160)))
        serving.send(case())

        assert serving.get(f"/v1/businesses/{ACME}")["segment"] == "VH"
        expected = feed_events(serving)
        assert sum(len(orjson.dumps(each)) for each in expected) > 6_000_000
        assert [message["data"] for message in take(stalled, len(expected))] == expected
