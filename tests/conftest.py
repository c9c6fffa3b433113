import os
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest
from hypothesis import HealthCheck, settings

from deploy.local_kafka import LocalKafka, whats_missing

pytest.register_assert_rewrite("tests.support")

from tests.support.mail import Mailbox  # noqa: E402
from tests.support.services import EmbeddedService, KafkaService  # noqa: E402
from tests.support.tools import skip_or_fail  # noqa: E402

# The same examples on every run, and no limit that depends on the machine's speed.
settings.register_profile("steady", derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
settings.register_profile("thorough", parent=settings.get_profile("steady"), derandomize=False, max_examples=2000)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "steady"))


SHARED_BROKER = "TEST_KAFKA_ADDRESS"


def new_broker(folder):
    return LocalKafka(folder, properties={"log.cleaner.backoff.ms": 500})


def pytest_configure(config):
    """When tests run in several processes, their parent starts one broker for all, unless an address is given."""
    if SHARED_BROKER in os.environ:
        return
    if config.getoption("numprocesses", None) and not hasattr(config, "workerinput") and not whats_missing():
        stack = ExitStack()
        config.add_cleanup(stack.close)
        folder = stack.enter_context(TemporaryDirectory(prefix="kafka-"))
        os.environ[SHARED_BROKER] = stack.enter_context(new_broker(Path(folder))).address


@pytest.fixture(scope="session")
def java():
    if reason := whats_missing():
        skip_or_fail(reason)


@pytest.fixture(scope="session")
def broker(tmp_path_factory, java):
    with ExitStack() as stack:
        yield os.environ.get(SHARED_BROKER) or stack.enter_context(new_broker(tmp_path_factory.mktemp("kafka"))).address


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


@pytest.fixture
def mailbox():
    with Mailbox() as running:
        yield running


@pytest.fixture(params=["embedded", "kafka"])
def service(request):
    """Runs a test on each runtime."""
    return request.getfixturevalue(request.param)
