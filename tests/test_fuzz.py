"""Seeded mutations of good input. Each decoder must take the result or refuse it in words; nothing else may happen."""

import gzip
import os
import re
from contextlib import suppress
from datetime import UTC
from importlib.resources import files
from random import Random

import msgspec

from schemas.outputs import Source
from schemas.wire import encode
from scoring.cards.format import CardError, load_card
from scoring.cards.scorecard import Scorecard
from streams.engine.large_values import pack
from streams.engine.step import validate
from streams.errors import StateError
from streams.runtimes import export_format
from streams.runtimes.kafka.internal import decode_internal
from streams.simulator.economy import simulate
from tests.support.driver import Driver, batch
from tests.support.events import DAY, company, tape, watch

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "3000"))
SEED = int(os.environ.get("FUZZ_SEED", "1"))
TOKEN = re.compile(rb'"[^"\n]*"|-?[0-9][0-9.]*|true|false')
AWKWARD = [
    *(b"null", b"true", b"[]", b"{}", b'""', b'" "', b"0", b"-1", b"0.00001", b"1e-320", b"1e308", b"nan", b"NaN"),
    *(b"999999999999999", b"-999999999999999.99", b"9" * 30, b"36500", b"-36500", b"9007199254740992"),
    *(b'"1900-01-01"', b'"2199-12-31"', b'"0500-01-01"', b'"2024-02-29"', b'"2026-06-30T23:59:60Z"'),
    *(b'"\\u0000"', b'"\\ud83d"', '"€\N{ARABIC-INDIC DIGIT ONE}"'.encode(), b'"{0.__class__}"', b"inf"),
    *(b'"AQ"', b'"XXX"', b'"' + b"x" * 1000 + b'"'),
]  # fmt: skip


def mutated(data, random):
    for _ in range(random.choice((1, 1, 2, 3))):
        tokens = list(TOKEN.finditer(data))
        if tokens and random.random() < 0.85:
            start, end = random.choice(tokens).span()
            patch = random.choice(AWKWARD) if random.random() < 0.8 else random.choice(tokens)[0]
        else:
            start = random.randrange(len(data) + 1)
            end, patch = start + random.randrange(4), random.randbytes(random.randrange(4))
        data = data[:start] + patch + data[end:]
    return data


def test_no_mutated_event_makes_the_engine_raise_or_poisons_a_business():
    random, driver = Random(SEED), Driver()
    rules = {"rule": "past_due_above", "amount": 5}, {"rule": "score_falls", "by": 9}, {"rule": "class_worsens"}
    events = [*simulate(12, 2, SEED, DAY), watch(*rules, duns="990000003")]
    driver.send(*events)
    by_type = [
        [encode(event) for event in events if event["type"] == type] for type in sorted({e["type"] for e in events})
    ]
    for _ in range(ROUNDS // 10):
        raws = [mutated(random.choice(random.choice(by_type)), random) for _ in range(10)]
        driver.batch.settle([validate(raw, Source(), UTC) for raw in raws], DAY.toordinal())
    driver.send(on=DAY.replace(month=8))

    assert [warning for step in driver.steps for warning in step.warnings if warning.kind == "internal_error"] == []
    assert {outcome for step in driver.steps for _, outcome in step.events} == {"applied", "unchanged", "rejected"}
    assert driver.outputs("dead_letter")


def test_a_mutated_card_is_refused_in_words_or_scores(tmp_path):
    random, loaded = Random(SEED), 0
    cards = [
        path.read_bytes() for path in sorted((files("scoring.cards") / "starter_cards").iterdir()) if path.is_file()
    ]
    credit_file = batch(company(), *tape(40)).view().credit_file
    for _ in range(ROUNDS // 10):
        (tmp_path / "card.toml").write_bytes(mutated(random.choice(cards), random))
        with suppress(CardError):
            card_points = Scorecard(load_card(tmp_path / "card.toml")).card_points(credit_file)
            assert encode([card_points.reasons(3), card_points.explanation()])
            loaded += 1
    assert 0 < loaded < ROUNDS // 10


def test_a_mutated_message_or_export_is_refused_or_read(tmp_path):
    random, driver, refused = Random(SEED), Driver(), 0
    driver.send(company(headquarters_duns="2"), company(duns="2"), *tape())
    messages = [pack(message) for step in driver.steps for message in step.messages]
    with export_format.writing(path := tmp_path / "export") as write:
        for entry in export_format.entries_of(driver.store):
            write(entry)
    export = gzip.decompress(path.read_bytes())
    for _ in range(ROUNDS // 10):
        with suppress(msgspec.DecodeError, ValueError):  # as the worker does
            decode_internal(mutated(random.choice(messages), random))
        path.write_bytes(gzip.compress(mutated(export, random), 1))
        try:
            export_format.count_businesses(path)
        except StateError:
            refused += 1
    assert 0 < refused < ROUNDS // 10
