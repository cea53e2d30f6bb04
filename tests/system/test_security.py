"""A broker that wants TLS, a client certificate and a SCRAM password."""

import subprocess

import pytest

from stack.exchange import Deployment
from stack.kafka import Brokers
from stack.process import HOST, free_port
from tests.system.trading import eventually, load_open_market

pytestmark = pytest.mark.system


def make_certificate(folder, name):
    key, certificate = folder / f"{name}.key", folder / f"{name}.crt"
    request = f"req -x509 -newkey rsa:2048 -nodes -days 1 -subj /CN={name} -addext subjectAltName=IP:{HOST}"
    subprocess.run(
        ["openssl", *request.split(), "-keyout", key, "-out", certificate], check=True, capture_output=True
    )
    (folder / f"{name}.pem").write_text(key.read_text() + certificate.read_text())


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    folder, port = tmp_path_factory.mktemp("guarded"), free_port()
    for name in ("broker", "client"):
        make_certificate(folder, name)
    settings = {
        "sasl.enabled.mechanisms": "SCRAM-SHA-512",
        "listener.name.sasl_ssl.scram-sha-512.sasl.jaas.config": (
            "org.apache.kafka.common.security.scram.ScramLoginModule required;"
        ),
        "listener.name.sasl_ssl.ssl.client.auth": "required",
        "ssl.keystore.type": "PEM",
        "ssl.keystore.location": folder / "broker.pem",
        "ssl.truststore.type": "PEM",
        "ssl.truststore.location": folder / "client.crt",
    }
    brokers = Brokers(folder, [free_port()], settings, [f"SASL_SSL://{HOST}:{port}"])
    try:
        brokers.format("--add-scram", "SCRAM-SHA-512=[name=exchange,password=right]")
        brokers.start()
        yield folder, f"kafka://{HOST}:{port}"
    finally:
        brokers.kill()


@pytest.fixture
def deployment(guarded, tmp_path):
    folder, url = guarded
    with Deployment(url, tmp_path) as deployment:
        deployment.settings |= {
            "MANDI_KAFKA_CA_FILE": str(folder / "broker.crt"),
            "MANDI_KAFKA_CERT_FILE": str(folder / "client.crt"),
            "MANDI_KAFKA_KEY_FILE": str(folder / "client.key"),
            "MANDI_KAFKA_SASL_MECHANISM": "SCRAM-SHA-512",
            "MANDI_KAFKA_USERNAME": "exchange",
            "MANDI_KAFKA_PASSWORD": "right",
        }
        yield deployment


def test_every_kind_of_client_gets_in(deployment):
    deployment.create_topics()
    load_open_market(deployment)
    control, publisher = deployment.start("control.0"), deployment.start("publisher.0")
    deployment.wait_until_ready()

    eventually(lambda: publisher.metric("mandi_messages_total") > 0)
    assert (control.stop(), publisher.stop()) == (0, 0)


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("PASSWORD", "hunter2", "Authentication failed"),
        ("CA_FILE", "client.crt", "certificate verify failed"),
    ],
)
def test_being_turned_away_is_explained(deployment, guarded, name, value, cause):
    deployment.settings[f"MANDI_KAFKA_{name}"] = str(guarded[0] / value) if name == "CA_FILE" else value
    done = deployment.attempt("topics", "--replication=1")

    assert done.returncode == 1
    assert cause in done.stderr
    assert "hunter2" not in done.stderr
