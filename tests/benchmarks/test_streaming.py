"""The peers are held to the engine's scores, so their store must be right and the comparison must be able to fail."""

import pytest

from benchmarks.streaming.peers.store import InMemory, PeerStore
from benchmarks.streaming.scores import MismatchError, final_scores, require_the_same
from schemas import topics
from schemas.wire import encode
from streams.engine import keys
from streams.engine.store import scan_all
from streams.errors import StateError
from tests.support.driver import Driver, engine, input_records
from tests.support.events import ACME, DAY, OTHER, THIRD, company, event, tape

FAMILY = [company(), company(duns=OTHER, headquarters_duns=ACME), company(duns=THIRD, parent_duns=ACME), *tape()]
NEWS = [*tape(90, duns=OTHER), *tape(30, duns=THIRD), event("legal_event", case_id="1", kind="bankruptcy")]


def event_by_event(state, *, delivers_messages=True):
    store, scorer, changes = PeerStore(InMemory(), state[keys.PARTITION]), engine(), []
    store.apply(state)
    waiting = input_records(NEWS)
    while waiting:
        step = scorer.step(store, [waiting.pop(0)], DAY.toordinal())
        store.apply(step.writes)
        waiting += step.messages if delivers_messages else []
        changes += [encode(output) for output in step.outputs if output.topic == topics.SCORE_CHANGES]
    return final_scores(changes)


@pytest.fixture(scope="module")
def state_and_scores():
    driver = Driver()
    driver.send(*FAMILY)
    state = dict(scan_all(driver.store, b"", b"\xff"))
    return state, final_scores(encode(each) for each in driver.send(*NEWS) if each["type"] == "score_change")


def test_a_peer_that_goes_event_by_event_ends_with_the_engines_scores(state_and_scores):
    state, expected = state_and_scores
    assert {duns for duns, _ in expected} == {ACME, OTHER, THIRD}
    require_the_same("peer", event_by_event(state), expected)


def test_a_peer_that_loses_family_messages_fails(state_and_scores):
    state, expected = state_and_scores
    with pytest.raises(MismatchError, match="of peer's final scores differ"):
        require_the_same("peer", event_by_event(state, delivers_messages=False), expected)


def test_no_scores_at_all_are_no_match():
    with pytest.raises(MismatchError, match="nothing to compare"):
        require_the_same("peer", {}, {})


def test_a_peers_store_scans_members_in_order_and_refuses_what_it_does_not_list():
    store, (start, stop) = PeerStore(InMemory(), b""), keys.members(ACME, "branch")
    a, b, c = (keys.member(ACME, "branch", name) for name in "abc")
    store.apply({c: b"3", a: b"1", keys.member(ACME, "subsidiary", "d"): b"4"})
    store.apply({b: b"2", a: None})
    assert store.scan(start, stop, 9) == [(b, b"2"), (c, b"3")]
    assert store.scan(start, stop, 1) == [(b, b"2")]
    with pytest.raises(StateError):
        store.scan(*keys.DUE, 1)
