"""Clients connect to a real broker over TLS and SASL, and never show the password."""

from contextlib import closing

import pytest
import trustme

from deploy.local_kafka import LocalKafka, free_port
from tests.support.command import records
from tests.support.driver import batch
from tests.support.events import case, company, watch
from tests.support.guarantees import assert_agrees_with_batch
from tests.support.services import KafkaService

PASSWORD = "a-secret-b7e1"
pytestmark = pytest.mark.xdist_group("security")


@pytest.fixture(scope="module")
def secured(tmp_path_factory, java):
    """Start a secured broker, and give the client settings for each way to authenticate."""
    folder, authority = tmp_path_factory.mktemp("secured"), trustme.CA()
    authority.cert_pem.write_to_path(folder / "ca.pem")
    for name in ("broker", "client"):
        authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(folder / f"{name}.pem")
    _to_pkcs8(folder / "broker.pem")
    scram = [f"SCRAM-SHA-{bits}=[name=scorer,password={PASSWORD}]" for bits in (256, 512)]
    broker = LocalKafka(folder, users=scram)
    addresses = {name: f"127.0.0.1:{free_port()}" for name in ("SSL", "SASL_SSL")}
    for name in ("listeners", "advertised.listeners"):
        broker.properties[name] += "".join(f",{protocol}://{address}" for protocol, address in addresses.items())
    login = "listener.name.sasl_ssl.{}.sasl.jaas.config".format
    broker.properties |= {
        "listener.security.protocol.map": "CONTROLLER:PLAINTEXT,PLAINTEXT:PLAINTEXT,SSL:SSL,SASL_SSL:SASL_SSL",
        "ssl.keystore.type": "PEM",
        "ssl.keystore.location": folder / "broker.pem",
        "ssl.truststore.type": "PEM",
        "ssl.truststore.location": folder / "ca.pem",
        "listener.name.ssl.ssl.client.auth": "required",
        "sasl.enabled.mechanisms": "PLAIN,SCRAM-SHA-256,SCRAM-SHA-512",
        login("plain"): f'org.apache.kafka.common.security.plain.PlainLoginModule required user_scorer="{PASSWORD}";',
        **{
            login(f"scram-sha-{bits}"): "org.apache.kafka.common.security.scram.ScramLoginModule required;"
            for bits in (256, 512)
        },
    }
    tls = {"kafka_tls": True, "kafka_ca_file": folder / "ca.pem"}
    ways = {"certificate": {"broker": addresses["SSL"], "kafka_cert_file": folder / "client.pem"}}
    for mechanism in ("PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512"):
        ways[mechanism] = {
            "broker": addresses["SASL_SSL"],
            "kafka_sasl": mechanism,
            "kafka_username": "scorer",
            "kafka_password": PASSWORD,
        }
    with broker:
        yield {name: tls | way for name, way in ways.items()}


def _to_pkcs8(path):
    """Rewrite a PEM file's key as PKCS #8, the only form that Java reads."""
    from cryptography.hazmat.primitives import serialization as forms

    text = path.read_bytes()
    key = forms.load_pem_private_key(text, None).private_bytes(
        forms.Encoding.PEM, forms.PrivateFormat.PKCS8, forms.NoEncryption()
    )
    path.write_bytes(key + text[text.index(b"-----BEGIN CERTIFICATE") :])


@pytest.mark.parametrize(
    "way",
    [
        "SCRAM-SHA-512",
        *(pytest.param(way, marks=pytest.mark.long) for way in ("certificate", "PLAIN", "SCRAM-SHA-256")),
    ],
)
async def test_every_client_gets_in_and_no_log_holds_the_password(secured, tmp_path, way):
    events = [company(), watch(), case()]
    with closing(KafkaService(tmp_path, **secured[way], log_level="debug")) as kafka:
        worker = await kafka.start()
        said = [await kafka.send(*events)]
        await kafka.until(lambda outputs: assert_agrees_with_batch(outputs, batch(*events)))
        said.append(await kafka.command("watch", "list"))
        await worker.stop()
        said.append(await kafka.command("state", "export", tmp_path / "export"))
        said.append(await kafka.command("state", "import", tmp_path / "export", kafka_app_id="second"))
    assert len(records(said[1])) == 1
    assert PASSWORD not in worker.log + "".join(each.stdout + each.stderr for each in said)


@pytest.mark.parametrize(
    ("way", "wrong"),
    [
        ("PLAIN", {"kafka_password": "wrong-secret"}),
        ("SCRAM-SHA-256", {"kafka_password": "wrong-secret"}),
        ("PLAIN", {"kafka_ca_file": None}),
    ],
    ids=["PLAIN", "SCRAM", "unknown authority"],
)
async def test_wrong_credentials_or_an_untrusted_broker_are_refused_in_words(secured, tmp_path, way, wrong):
    settings = {name: value for name, value in (secured[way] | wrong).items() if value}
    refused = await KafkaService(tmp_path, **settings).send(company(), status=1)
    assert f"Kafka at {settings['broker']}" in refused.stderr
    assert "secret" not in refused.stderr
