"""Clients connect to a real broker over TLS and SASL, with no more rights than the manual lists."""

import json
import time
from base64 import b64encode, urlsafe_b64decode, urlsafe_b64encode
from contextlib import closing
from urllib.parse import parse_qs, urlsplit

import pytest
import trustme
from aiokafka.protocol.admin import CreateAclsRequest

from deploy.local_kafka import LocalKafka, free_port
from streams.admin.kafka_checks import examine_kafka
from streams.config.settings import Settings
from streams.errors import CreditstreamError
from streams.runtimes.kafka.metadata import open_admin
from streams.runtimes.kafka.oauth import token_provider
from streams.runtimes.kafka.requirements import requirements
from streams.runtimes.kafka.topology import ensure_topics
from tests.support.command import records
from tests.support.driver import batch
from tests.support.events import case, company, watch
from tests.support.guarantees import assert_agrees_with_batch
from tests.support.http import answering
from tests.support.services import KafkaService, eventually

PASSWORD = "a-secret-b7e1"
pytestmark = pytest.mark.xdist_group("security")


def issue_token(request):
    """Answer as a token endpoint of RFC 6749 does, with an unsigned JWT, which Kafka's own test validator takes."""
    form = parse_qs(request.body.decode())
    if request.headers["Authorization"] != f"Basic {b64encode(f'scorer:{PASSWORD}'.encode()).decode()}":
        return 401, {"error": "invalid_client"}
    assert form["grant_type"] == ["client_credentials"]
    claims = {"sub": "scorer", "iat": int(time.time()), "exp": int(time.time()) + 600, "scope": form["scope"]}
    parts = [urlsafe_b64encode(json.dumps(each).encode()).decode().rstrip("=") for each in ({"alg": "none"}, claims)]
    return 200, {"access_token": ".".join([*parts, ""]), "token_type": "Bearer", "expires_in": 600}


def oauth(way, **changes):
    return {"kafka_oauth": json.dumps(json.loads(way["kafka_oauth"]) | changes)}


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
        "sasl.enabled.mechanisms": "PLAIN,SCRAM-SHA-256,SCRAM-SHA-512,OAUTHBEARER",
        "ssl.principal.mapping.rules": "RULE:^.*$/scorer/",
        "authorizer.class.name": "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
        "super.users": "User:ANONYMOUS;User:scorer",
        "group.min.session.timeout.ms": 3000,
        login("oauthbearer"): "org.apache.kafka.common.security.oauthbearer.OAuthBearerLoginModule required "
        'unsecuredLoginStringClaim_sub="broker" unsecuredValidatorRequiredScope="kafka";',
        login("plain"): "org.apache.kafka.common.security.plain.PlainLoginModule required "
        f'user_scorer="{PASSWORD}" user_limited="{PASSWORD}";',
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
    with broker, answering(issue_token) as url:
        client = {"token_url": f"{url}/token", "client_id": "scorer", "client_secret": PASSWORD, "scope": "kafka"}
        ways["OAUTHBEARER"] = {
            "broker": addresses["SASL_SSL"],
            "kafka_sasl": "OAUTHBEARER",
            "kafka_oauth": json.dumps(client),
        }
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
        "OAUTHBEARER",
        *(
            pytest.param(way, marks=pytest.mark.long)
            for way in ("certificate", "PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512")
        ),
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
    ("way", "wrong", "cause"),
    [
        ("PLAIN", {"kafka_password": "wrong-4f2a"}, "PLAIN login was refused. Check kafka_username and kafka_password"),
        ("SCRAM-SHA-256", {"kafka_password": "wrong-4f2a"}, "SCRAM-SHA-256 login was refused"),
        ("PLAIN", {"kafka_ca_file": None}, "certificate verify failed"),
        ("OAUTHBEARER", {"client_secret": "wrong-4f2a"}, "it answered 401, invalid_client. Check the kafka_oauth"),
        ("OAUTHBEARER", {"scope": "mail"}, "token was refused. Check its scope"),
    ],
    ids=["PLAIN", "SCRAM", "unknown authority", "client secret", "scope"],
)
async def test_wrong_credentials_or_an_untrusted_broker_are_refused_in_words(secured, tmp_path, way, wrong, cause):
    wrong = oauth(secured[way], **wrong) if way == "OAUTHBEARER" else wrong
    settings = {name: value for name, value in (secured[way] | wrong).items() if value}
    with pytest.raises(CreditstreamError, match=f"Kafka at {settings['broker']}: .*{cause}") as refusal:
        await ensure_topics(KafkaService(tmp_path, **settings).client)
    assert "wrong-4f2a" not in str(refusal.value)
    assert PASSWORD not in str(refusal.value)


TOPIC, GROUP, TRANSACTIONAL_ID = 2, 3, 5
OPERATIONS = {"Read": 3, "Write": 4, "DescribeConfigs": 10}


async def grant(operator, kind, name, right):
    """Allow the user `limited` one right, on a name or, for transactional ids, on a prefix."""
    pattern, allow = 4 if kind == TRANSACTIONAL_ID else 3, 3
    async with open_admin(operator.client) as admin:
        request = CreateAclsRequest(kind, name, pattern, "User:limited", "*", OPERATIONS[right], allow)
        assert [code for code, _ in (await admin._send_request(request)).creation_responses] == [0]


async def findings(kafka):
    checks = await examine_kafka(kafka.client)
    return {
        result: " ".join(each.found for each in checks if each.result == result) for result in ("problem", "warning")
    }


@pytest.fixture
async def limited(secured, tmp_path):
    """A deployment whose topics exist and whose user has no rights, and an operator who can grant them."""
    with closing(KafkaService(tmp_path, **secured["PLAIN"])) as operator:
        await ensure_topics(operator.client)
        with closing(
            KafkaService(tmp_path, secured["PLAIN"]["broker"], **operator.settings | {"kafka_username": "limited"})
        ) as kafka:
            yield kafka, operator


async def test_doctor_names_each_missing_right_until_all_are_granted(limited):
    kafka, operator = limited
    names = kafka.names

    async def reports(problems, warnings=""):
        found = await findings(kafka)
        assert [text for text in problems if text not in found["problem"]] == [], found
        assert bool(problems) == bool(found["problem"])
        assert warnings in found["warning"]
        return found

    await reports([f"Not allowed to see {names.inputs[0]}", f"join the group {names.app}", f"prefix {names.app}-"])
    for name in names.all:
        await grant(operator, TOPIC, name, "Read")
    await eventually(lambda: reports([f"Write on {names.changelog}"], "their settings may not be read"))
    for name in names.all:
        await grant(operator, TOPIC, name, "Write")
        await grant(operator, TOPIC, name, "DescribeConfigs")
    await grant(operator, GROUP, names.app, "Read")
    await grant(operator, TRANSACTIONAL_ID, f"{names.app}-", "Write")
    assert "may not be read" not in (await eventually(lambda: reports([])))["warning"]


@pytest.mark.long
async def test_a_worker_names_each_missing_right_and_needs_no_more_than_the_manual_lists(limited):
    kafka, operator = limited
    names, events = kafka.names, [company(), watch(), case()]
    assert "Grant Describe on them" in await kafka.spawn().refusal()
    for name, needed in requirements(names).items():
        await grant(operator, TOPIC, name, needed.rights[0])
    assert f"Write on {names.changelog}" in await kafka.spawn().refusal()
    for name in names.copartitioned:
        await grant(operator, TOPIC, name, "Write")
    assert f"the consumer group {names.app}. Grant Read on that group" in await kafka.spawn().refusal()
    await grant(operator, GROUP, names.app, "Read")
    assert f"Grant Write on the transactional ids with the prefix {names.app}-" in await kafka.spawn().refusal()
    await grant(operator, TRANSACTIONAL_ID, f"{names.app}-", "Write")

    worker = await kafka.start()

    await operator.send(*events)
    await operator.until(lambda outputs: assert_agrees_with_batch(outputs, batch(*events)))
    assert "which cannot be checked. Grant DescribeConfigs" in worker.log


async def test_a_session_time_out_below_the_brokers_minimum_is_refused(secured, tmp_path):
    with closing(KafkaService(tmp_path, **secured["PLAIN"], kafka_session_seconds=2)) as kafka:
        assert "refuses a session time-out of 2 seconds. Set kafka_session_seconds" in await kafka.spawn().refusal()
        assert "under 3 seconds" in (await findings(kafka))["problem"]


async def test_a_token_for_msk_is_signed_with_the_aws_credentials(monkeypatch, tmp_path):
    """No broker outside AWS takes such a token, so this checks only its form."""
    pytest.importorskip("aws_msk_iam_sasl_signer")
    for name, value in {
        "AWS_ACCESS_KEY_ID": "not-a-real-id",
        "AWS_SECRET_ACCESS_KEY": "not-a-real-key",
        "AWS_EC2_METADATA_DISABLED": "true",
        "AWS_CONFIG_FILE": str(tmp_path / "none"),
        "AWS_SHARED_CREDENTIALS_FILE": str(tmp_path / "none"),
    }.items():
        monkeypatch.setenv(name, value)
    settings = Settings(kafka_sasl="AWS_MSK_IAM", kafka_aws_region="eu-west-2", kafka_tls=True)
    query = parse_qs(urlsplit(urlsafe_b64decode(await token_provider(settings).token() + "==").decode()).query)
    assert query["Action"] == ["kafka-cluster:Connect"]
    assert query["X-Amz-Credential"][0].split("/")[::2] == ["not-a-real-id", "eu-west-2", "aws4_request"]
