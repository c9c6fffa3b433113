"""Follows a local Companies House from an embedded service."""

import logging

import pytest

from streams.config.settings import load_settings
from streams.errors import StateError, UsageError
from streams.serving.register.store import open_store
from streams.serving.startup import FOLDER
from streams.serving.web.sinks import InboxSink
from tests.support.companies_house import COMPANY, NUMBER, REST_KEY, LocalRegister, charge, insolvency, profile
from tests.support.events import LONG_AGO, invoice, update, watch
from tests.support.serving import ServingClient, wait_until

CUSTOMER, PROFILE, CASES = "local:alder", f"/company/{NUMBER}", "insolvency-cases"


@pytest.fixture
def register():
    with LocalRegister().serving() as running:
        running.resources[PROFILE] = profile()
        yield running


class Following(ServingClient):
    """A service with one linked customer."""

    def __init__(self, folder, register, **settings):
        super().__init__(folder, companies_house=register.settings(**settings))
        self.register = register
        self.send(update(CUSTOMER, LONG_AGO, name="Alder", same_as=COMPANY), invoice(duns=CUSTOMER))

    def until(self, condition):
        return wait_until(lambda: self.settle() or condition())

    def loaded(self):
        wait_until(lambda: self.register.connected[CASES] and self.register.connected["companies"])
        self.until(lambda: self.request("GET", f"/v1/businesses/{COMPANY}").status == 200)
        self.until(lambda: self.register.asked_for(f"{PROFILE}/charges") and not self.health["waiting"])
        return self

    @property
    def health(self):
        return self.get("/v1/status")["companies_house"]

    def problems(self):
        return {each["source"]: each["problem"] for each in self.health["sources"] if each["problem"]}

    def cases(self):
        return sorted((each["kind"], each["status"]) for each in self.get(f"/v1/businesses/{COMPANY}")["cases"])

    def alerts(self):
        return [(each["name"], each["rule"]) for each in self.items("/v1/alerts")]


def test_it_loads_linked_and_watched_companies_and_names_those_that_the_register_lacks(tmp_path, register):
    register.resources[f"{PROFILE}/charges"] = [charge(1, "fully-satisfied"), charge(2), charge(3)]
    with Following(tmp_path, register) as service:
        service.send(watch(duns="gb-coh:07654321"))
        service.loaded().until(lambda: len(service.cases()) == 3 and service.health["not_found"])
        register.publish("companies", profile("dissolved", "09999999"), "09999999")
        register.publish("companies", profile(company_name="ALDER GROUP LIMITED"))
        service.until(lambda: service.get("/v1/links")["items"][0]["same_as_name"] == "ALDER GROUP LIMITED")

        assert service.cases() == [("charge", "open"), ("charge", "open"), ("charge", "satisfied")]
        assert (service.health["followed"], service.health["not_found"]) == (2, ["gb-coh:07654321"])
        assert service.items("/v1/businesses", q="09999999") == service.alerts() == []


def test_after_a_restart_it_goes_on_from_its_position_and_after_a_416_it_loads_everything(tmp_path, register):
    with Following(tmp_path, register) as service:
        service.loaded()
        position = register.publish(CASES, insolvency("members-voluntary-liquidation"))
        service.until(service.cases)
    register.publish(CASES, insolvency("creditors-voluntary-liquidation"), in_rest=False)
    with Following(tmp_path, register) as service:
        service.until(service.alerts)
        assert register.asked_for(f"/{CASES}")[-1] == f"/{CASES}?timepoint={position}"

        register.resources[PROFILE] = profile("dissolved")
        register.oldest_timepoint = 10**6
        register.disconnect()
        service.until(lambda: ("Alder", "out_of_business") in service.alerts() and not service.problems())


def test_its_position_stays_until_the_events_are_durable(tmp_path, register, monkeypatch):
    def full(*_):
        raise StateError("the disk is full")

    with Following(tmp_path, register) as service:
        service.loaded()
        before = register.publish(CASES, insolvency(), "09999999")
        with monkeypatch.context() as patched:
            patched.setattr(InboxSink, "_enqueue", full)
            register.publish(CASES, insolvency(), in_rest=False)
            wait_until(lambda: f"/{CASES}?timepoint={before}" in register.asked_for(f"/{CASES}"))
            with open_store(tmp_path / FOLDER) as store:
                assert store.position(CASES) == before
        assert service.until(service.alerts) == [("Alder", "case_opens")]


def test_it_spaces_its_requests_and_waits_as_long_as_a_429_asks(tmp_path, register):
    register.refusals |= {PROFILE: [429], f"/{CASES}": [429]}
    with Following(tmp_path, register, requests_in_five_minutes=1_500) as service:
        service.loaded()
    streamed, rest = ([at for at, path in register.requests if path.startswith(each)] for each in ("/ins", "/company/"))
    assert min(streamed[1] - streamed[0], rest[1] - rest[0]) >= 1
    assert rest[-1] - rest[0] >= 0.2 * (len(rest) - 1)


def test_a_silent_stream_and_a_refused_key_show_in_its_health_and_no_key_in_the_log(tmp_path, register, caplog):
    caplog.set_level(logging.DEBUG)
    register.silent = True
    with Following(tmp_path, register, silence_seconds=0.3, rest_key=f"{REST_KEY}-old") as service:
        expected = {"rest": "it refused the key (HTTP 401)"} | dict.fromkeys(("companies", CASES), "it has gone silent")
        wait_until(lambda: service.problems() == expected)
        assert b'creditstream_register_up{source="companies"} 0.0' in service.request("GET", "/metrics").body
        register.silent = False
        wait_until(lambda: [*service.problems()] == ["rest"])
    assert "it refused the key" in caplog.text
    assert REST_KEY not in caplog.text


def test_a_bad_setting_is_refused_without_repeating_a_key(tmp_path):
    (path := tmp_path / "settings.toml").write_text('[companies_house]\nstream_key = "hush"')
    with pytest.raises(UsageError, match="stream_key needs rest_key") as refusal:
        load_settings(path)
    assert "hush" not in str(refusal.value)
