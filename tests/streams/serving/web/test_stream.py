from itertools import islice

import orjson

from streams.serving.readmodel.feed import NEWS_TYPES
from tests.support.events import ACME, OTHER, case, company, invoice, tape, watch
from tests.support.serving import Front


def take(messages, count):
    return list(islice((message for message in messages if "data" in message), count))


def news(front):
    outputs = (orjson.loads(body) for _, _, body in front.embedded.database.outputs_after(0, -1))
    return [output for output in outputs if output["type"] in NEWS_TYPES]


def test_a_reader_gets_what_happens_next_and_resumes_with_no_gap_or_repeat(tmp_path):
    with Front(tmp_path) as front:
        front.send(company(), *tape(), invoice())
        earlier = len(news(front))
        with front.stream() as messages:
            next(messages)
            front.send(case())
            (first,) = take(messages, 1)
        front.send(case(status="dismissed", revision=1))

    with Front(tmp_path) as front, front.stream({"Last-Event-ID": first["id"]}) as messages:
        expected = news(front)[earlier:]
        received = [first, *take(messages, len(expected) - 1)]

    assert [message["data"] for message in received] == expected
    assert {message["event"] for message in received} == {*NEWS_TYPES}


def test_a_reader_cut_off_before_any_event_misses_nothing_that_it_asked_for(front):
    front.send(*(event for duns in (ACME, OTHER) for event in (company(duns=duns), watch(duns=duns))))
    with front.stream() as messages:
        greeting = next(messages)

    front.send(case(), case(duns=OTHER))

    with front.stream(after=greeting["id"], type="alert", duns=OTHER) as messages:
        assert [(each["event"], each["data"]["duns"]) for each in take(messages, 1)] == [("alert", OTHER)]
    assert front.request("GET", "/v1/stream", after="yesterday").status == 422


def test_after_a_rebuild_an_old_id_gets_a_reset_and_then_everything(tmp_path):
    with Front(tmp_path) as front:
        front.send(company(), *tape(), invoice())
        with front.stream() as messages:
            old = next(messages)["id"]

    with Front(tmp_path, rebuild=True) as front, front.stream({"Last-Event-ID": old}) as messages:
        reset, *rest = take(messages, 1 + len(news(front)))

        assert (reset["event"], [message["data"] for message in rest]) == ("reset", news(front))


def test_a_reader_that_stops_reading_holds_nothing_up_and_loses_nothing(front):
    # Long names make far more than the sockets between us can hold.
    with front.stream() as stalled:
        next(stalled)
        front.send(company(name="🏭" * 1000), *(invoice(portfolio=str(n).ljust(1000, "🏭")) for n in range(160)))
        front.send(case())

        assert front.get(f"/v1/businesses/{ACME}")["segment"] == "VH"
        expected = news(front)
        assert sum(len(orjson.dumps(each)) for each in expected) > 6_000_000
        assert [message["data"] for message in take(stalled, len(expected))] == expected
