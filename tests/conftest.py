import os

import pytest
from hypothesis import HealthCheck, settings

from deploy.local_kafka import LocalKafka, whats_missing

pytest.register_assert_rewrite("tests.support")

from tests.support.services import EmbeddedService, KafkaService  # noqa: E402
from tests.support.tools import do_without  # noqa: E402

# The same examples on every run, and no limit that depends on the machine's speed.
settings.register_profile("steady", derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
settings.register_profile("thorough", parent=settings.get_profile("steady"), derandomize=False, max_examples=2000)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "steady"))


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Tests that need the broker share one test process, and so one broker."""
    for item in items:
        if "broker" in item.fixturenames or "kafka" in getattr(getattr(item, "callspec", None), "params", {}).values():
            item.add_marker(pytest.mark.xdist_group("kafka"))


@pytest.fixture(scope="session")
def java():
    if reason := whats_missing():
        do_without(reason)


@pytest.fixture(scope="session")
def broker(tmp_path_factory, java):
    with LocalKafka(tmp_path_factory.mktemp("kafka"), properties={"log.cleaner.backoff.ms": 500}) as kafka:
        yield kafka.address


@pytest.fixture
def kafka(tmp_path, broker):
    service = KafkaService(tmp_path, broker)
    yield service
    service.close()


@pytest.fixture
def embedded(tmp_path):
    service = EmbeddedService(tmp_path)
    yield service
    service.close()


@pytest.fixture(params=["embedded", "kafka"])
def service(request):
    """Runs a test on each runtime."""
    return request.getfixturevalue(request.param)
