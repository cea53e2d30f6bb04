"""The deployment files, as far as they can be judged without a container engine or a cluster."""

import json
import re
import subprocess
import sys
import tomllib
from collections import Counter
from functools import cache
from pathlib import Path

import pytest
import yaml

from tests.conftest import ROOT

pytestmark = pytest.mark.system

TOOLS = Path(sys.executable).parent
PROMETHEUS = ROOT / "deploy/prometheus"
DASHBOARDS = sorted(ROOT.glob("deploy/grafana/dashboards/*.json"))
OLDEST_KUBERNETES = "1.31"
DECIDERS = {"control", "risk", "matching", "marketdata", "surveillance", "clearing"}
SERVICES = DECIDERS | {"gateway", "publisher", "records"}
WORKLOADS = ("StatefulSet", "Deployment", "Job")

each_overlay = pytest.mark.parametrize("overlay", ["development", "production"])


def attempt(*command):
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True)


def run(*command):
    done = attempt(*command)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def read_yaml(path):
    return yaml.safe_load(path.read_text())


def expected_shards(settings):
    """Every (service, shard) that must run, given the environment of `mandi topics`."""
    counts = dict.fromkeys(SERVICES, 1)
    counts["risk"] = int(settings["MANDI_RISK_SHARDS"])
    for service in ("matching", "marketdata", "surveillance"):
        counts[service] = int(settings["MANDI_MATCHING_SHARDS"])
    return {(service, shard) for service, count in counts.items() for shard in range(count)}


# The image


def test_the_dockerfile_passes_hadolint():
    run(TOOLS / "hadolint", "--failure-threshold", "style", "Dockerfile")


def test_the_build_context_holds_every_package():
    lines = (ROOT / ".dockerignore").read_text().splitlines()
    let_in = [line[1:] for line in lines if line.startswith("!")]
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    needed = [*project["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"], *ROOT.glob("hatch_*")]
    for path in needed:
        assert any((ROOT / path).is_relative_to(ROOT / folder) for folder in let_in), path
    assert "postgres" in project["project"]["optional-dependencies"]


# Compose


def compose_services():
    return read_yaml(ROOT / "docker-compose.yml")["services"]


def compose_shards():
    """The (service, shard) of each container that runs `mandi serve`."""
    shards = {}
    for name, container in compose_services().items():
        match container.get("command"):
            case ["serve", service]:
                shards[name] = service, 0
            case ["serve", service, "--shard", shard]:
                shards[name] = service, int(shard)
    return shards


def test_the_compose_file_fits_its_schema():
    run(TOOLS / "check-jsonschema", "--builtin-schema", "vendor.compose-spec", "docker-compose.yml")


def test_compose_runs_every_shard_and_a_standby_for_matching():
    shards = expected_shards(compose_services()["topics"]["environment"])
    copies = {shard: 2 if shard[0] in ("matching", "gateway") else 1 for shard in shards}
    assert Counter(compose_shards().values()) == copies


def test_the_console_in_compose_watches_every_service_and_knows_nothing_of_kafka():
    console = compose_services()["console"]
    settings = console["environment"]
    urls = [settings["MANDI_URL"], *settings["MANDI_WATCH"].split()]
    assert sorted(urls) == sorted(f"http://{name}:8000" for name in compose_shards())
    assert urls[0].startswith("http://gateway-")
    assert console["ports"] == [f"127.0.0.1:8080:{settings['MANDI_PORT']}"]
    assert "MANDI_BUS" not in settings


def test_compose_publishes_on_loopback_only():
    ports = [port for container in compose_services().values() for port in container.get("ports", [])]
    assert {port.split(":")[0] for port in ports} == {"127.0.0.1"}


def test_compose_names_only_what_exists_and_shares_no_volume():
    containers = compose_services()
    assert {name for c in containers.values() for name in c.get("depends_on", [])} <= containers.keys()
    sources = [mount.split(":")[0] for c in containers.values() for mount in c.get("volumes", [])]
    volumes = [source for source in sources if not (source.startswith("./") and (ROOT / source).is_dir())]
    assert sorted(volumes) == sorted(read_yaml(ROOT / "docker-compose.yml")["volumes"])


# Kubernetes


@cache
def rendered(overlay):
    return list(yaml.safe_load_all(run(TOOLS / "kustomize", "build", f"deploy/k8s/overlays/{overlay}")))


def of_kind(overlay, *kinds):
    return [resource for resource in rendered(overlay) if resource["kind"] in kinds]


def pod(workload):
    return workload["spec"]["template"]["spec"]


def container(workload):
    (only,) = pod(workload)["containers"]
    return only


def serving(overlay):
    """Each workload that runs `mandi serve`, with its service."""
    for workload in of_kind(overlay, *WORKLOADS):
        match container(workload).get("args"):
            case ["serve", service]:
                yield service, workload


def named(overlay, kind, name):
    (only,) = [resource for resource in of_kind(overlay, kind) if resource["metadata"]["name"] == name]
    return only


def environment(overlay, workload):
    """A variable that comes from a single key or field has that reference as its value."""
    maps = {found["metadata"]["name"]: found["data"] for found in of_kind(overlay, "ConfigMap")}
    variables = {}
    for source in container(workload).get("envFrom", []):
        variables |= maps[source["configMapRef"]["name"]]
    return variables | {
        v["name"]: v.get("value") or v["valueFrom"] for v in container(workload).get("env", [])
    }


def selected(overlay, labels):
    return [
        workload
        for workload in of_kind(overlay, *WORKLOADS)
        if labels.items() <= workload["spec"]["template"]["metadata"]["labels"].items()
    ]


def picks(selector, workload):
    labels = workload["spec"]["template"]["metadata"]["labels"]
    return selector.get("matchLabels", {}).items() <= labels.items() and all(
        (labels.get(each["key"]) in each["values"]) == {"In": True, "NotIn": False}[each["operator"]]
        for each in selector.get("matchExpressions", [])
    )


def may_connect(overlay, source, target, port):
    """Whether the network policies let one workload's pods out, and the other's let them in."""
    names = [each["name"] for each in container(target).get("ports", []) if each["containerPort"] == port]

    def allows(own, direction, side, peer):
        return any(
            any(each["port"] in (port, *names) for each in rule["ports"])
            and any(
                "podSelector" in each and picks(each["podSelector"], peer)
                for each in rule.get(side, [{"podSelector": {}}])
            )
            for policy in of_kind(overlay, "NetworkPolicy")
            if picks(policy["spec"]["podSelector"], own)
            for rule in policy["spec"].get(direction, [])
        )

    return allows(source, "egress", "to", target) and allows(target, "ingress", "from", source)


def values_of(key, tree):
    if isinstance(tree, dict):
        if key in tree:
            yield tree[key]
        tree = list(tree.values())
    if isinstance(tree, list):
        for branch in tree:
            yield from values_of(key, branch)


def count_valid(resources, folder):
    """The validator only warns of a kind that it does not know, so its exit status is not enough."""
    path = folder / "resources.yaml"
    path.write_text(yaml.safe_dump_all(resources))
    done = attempt(TOOLS / "kubernetes-validate", "--strict", "-k", OLDEST_KUBERNETES, path)
    print(done.stdout, done.stderr)
    return done.stdout.count(" passed for resource ")


@each_overlay
def test_every_resource_fits_its_schema(overlay, tmp_path):
    assert count_valid(rendered(overlay), tmp_path) == len(rendered(overlay))


@pytest.mark.parametrize(
    ("right", "wrong"),
    [("readinessProbe:", "readynessProbe:"), ("replicas: 1", "replicas: one"), ("apps/v1", "apps/v0")],
)
def test_the_schema_check_can_fail(right, wrong, tmp_path):
    workload = dict(serving("development"))["control"]
    spoilt = yaml.safe_load(yaml.safe_dump(workload).replace(right, wrong))
    assert count_valid([workload, spoilt], tmp_path) == 1


@pytest.mark.parametrize(
    ("overlay", "runs_topics", "copies"), [("development", "topics", 1), ("production", "admin", 2)]
)
def test_the_pods_are_the_shards_that_the_topics_are_made_for(overlay, runs_topics, copies):
    (topics,) = [w for w in of_kind(overlay, *WORKLOADS) if w["metadata"]["name"] == runs_topics]
    ordinal = {"fieldRef": {"fieldPath": "metadata.labels['apps.kubernetes.io/pod-index']"}}
    running = Counter()
    for service, workload in serving(overlay):
        decides = service in DECIDERS
        assert environment(overlay, workload).get("MANDI_SHARD") == (ordinal if decides else None)
        running.update((service, index if decides else 0) for index in range(workload["spec"]["replicas"]))
    shards = expected_shards(environment(overlay, topics))
    assert running == {shard: 2 if shard[0] == "gateway" else copies for shard in shards}


@each_overlay
def test_each_service_is_set_up_as_it_demands(overlay):
    for service, workload in serving(overlay):
        variables = environment(overlay, workload)
        assert "MANDI_BUS" in variables
        assert ("MANDI_DATA" in variables) == (service == "gateway")
        assert ("MANDI_DATABASE" in variables) == (service == "records")
        assert container(workload)["readinessProbe"]["httpGet"]["path"] == "/readyz"
        assert container(workload)["livenessProbe"]["httpGet"]["path"] == "/healthz"
        assert pod(workload)["terminationGracePeriodSeconds"] > 30
        if service in DECIDERS:
            assert workload["spec"]["updateStrategy"] == {"type": "OnDelete"}


@each_overlay
def test_every_pod_is_restricted_and_limited(overlay):
    for workload in of_kind(overlay, *WORKLOADS):
        assert pod(workload)["enableServiceLinks"] is False
        assert pod(workload)["securityContext"]["runAsNonRoot"]
        assert pod(workload)["securityContext"]["seccompProfile"] == {"type": "RuntimeDefault"}
        assert container(workload)["securityContext"]["allowPrivilegeEscalation"] is False
        assert container(workload)["securityContext"]["capabilities"] == {"drop": ["ALL"]}
        assert container(workload)["resources"]["limits"].keys() == {"cpu", "memory"}


@each_overlay
def test_selectors_select_what_they_should(overlay):
    for workload in of_kind(overlay, "StatefulSet", "Deployment"):
        assert selected(overlay, workload["spec"]["selector"]["matchLabels"]) == [workload]
    for service in of_kind(overlay, "Service"):
        assert selected(overlay, service["spec"]["selector"]), service
    for key in ("podSelector", "labelSelector"):
        for selector in values_of(key, rendered(overlay)):
            assert selected(overlay, selector.get("matchLabels", {})), selector

    # Kubernetes refuses to evict a pod that two budgets cover.
    budgets = [
        budget["spec"]["selector"]["matchLabels"] for budget in of_kind(overlay, "PodDisruptionBudget")
    ]
    covered = [workload["metadata"]["name"] for labels in budgets for workload in selected(overlay, labels)]
    services = [workload["metadata"]["name"] for _, workload in serving(overlay)]
    assert sorted(covered) == sorted([*services, "console"])


@each_overlay
def test_the_console_reaches_every_service_and_holds_no_secret(overlay):
    console = named(overlay, "Deployment", "console")
    variables, services = environment(overlay, console), [workload for _, workload in serving(overlay)]

    def behind(url):
        name, port = url.removeprefix("http://").split(":")
        service = named(overlay, "Service", name)["spec"]
        assert {"name": "http", "port": int(port), "targetPort": "http"} in service["ports"]
        return selected(overlay, service["selector"])

    assert behind(variables["MANDI_URL"]) == [named(overlay, "StatefulSet", "gateway")]
    assert behind(variables["MANDI_WATCH"]) == services
    assert behind("http://console:8080") == [console]
    assert console["spec"]["replicas"] == (2 if overlay == "production" else 1)
    for workload in services:
        assert may_connect(overlay, console, workload, 8000)
        assert not may_connect(overlay, workload, console, 8080)
        assert not may_connect(overlay, services[0], workload, 8000)
    policies = [each["spec"] for each in of_kind(overlay, "NetworkPolicy")]
    ways_out = [each.get("egress") for each in policies if picks(each["podSelector"], console)]
    assert set(values_of("port", ways_out)) == {53, 8000}
    assert not [*values_of("secretKeyRef", console), *values_of("secretName", console)]
    assert variables.keys() == {"MANDI_URL", "MANDI_WATCH", "MANDI_HOST", "MANDI_LOG_JSON"}


@each_overlay
def test_prometheus_finds_every_pod_that_has_metrics(overlay):
    (names,) = values_of("names", read_yaml(PROMETHEUS / "kubernetes.yml"))
    services = [named(overlay, "Service", name.split(".")[2])["spec"] for name in names]
    assert {service["clusterIP"] for service in services} == {"None"}
    found = [workload for service in services for workload in selected(overlay, service["selector"])]
    assert found == [*(workload for _, workload in serving(overlay)), named(overlay, "Deployment", "console")]


@each_overlay
def test_references_lead_somewhere(overlay):
    names = {(resource["kind"], resource["metadata"]["name"]) for resource in rendered(overlay)}
    made_by_hand = re.findall(r"create secret generic (\S+)", (ROOT / "docs/deploy.md").read_text())
    if overlay == "production":
        names |= {("Secret", name) for name in made_by_hand}
    for workload in of_kind(overlay, *WORKLOADS):
        assert {("ConfigMap", key["name"]) for key in values_of("configMapKeyRef", workload)} <= names
        assert {("Secret", key["name"]) for key in values_of("secretKeyRef", workload)} <= names
        assert {("Secret", name) for name in values_of("secretName", workload)} <= names
        assert {("Service", name) for name in values_of("serviceName", workload)} <= names
        claims = [claim["metadata"] for claim in workload["spec"].get("volumeClaimTemplates", [])]
        volumes = {volume["name"] for volume in [*pod(workload).get("volumes", []), *claims]}
        assert {mount["name"] for mount in container(workload)["volumeMounts"]} == volumes


def test_production_holds_no_secret_and_keeps_copies_apart():
    assert not of_kind("production", "Secret")
    for workload in of_kind("production", *WORKLOADS):
        if container(workload).get("args") == ["console"]:
            continue
        variables = environment("production", workload)
        assert variables["MANDI_KAFKA_TLS"] == "true"
        assert "secretKeyRef" in variables["MANDI_KAFKA_PASSWORD"]
    for service, workload in serving("production"):
        assert ("affinity" if service in DECIDERS else "topologySpreadConstraints") in pod(workload)


# Prometheus and Grafana


def alert_names():
    return set(values_of("alert", read_yaml(PROMETHEUS / "alerts.yml")))


@pytest.mark.parametrize("name", ["prometheus.yml", "kubernetes.yml"])
def test_a_scrape_configuration_is_valid_and_leaves_our_labels_alone(name):
    run("promtool", "check", "config", PROMETHEUS / name)
    (job,) = read_yaml(PROMETHEUS / name)["scrape_configs"]
    assert job["job_name"] == "mandi"
    assert set(values_of("target_label", job)) <= {"instance"}
    assert not list(values_of("labels", job))


def test_prometheus_scrapes_every_service_in_compose():
    (targets,) = values_of("targets", read_yaml(PROMETHEUS / "prometheus.yml"))
    assert sorted(targets) == sorted(f"{name}:8000" for name in [*compose_shards(), "console"])


def test_every_alert_fires_when_it_should_and_only_then():
    run("promtool", "check", "rules", "--lint-fatal", PROMETHEUS / "alerts.yml")
    run("promtool", "test", "rules", PROMETHEUS / "alerts.test.yml")
    assert (
        set(re.findall(r'alertname="(\w+)"', (PROMETHEUS / "alerts.test.yml").read_text())) == alert_names()
    )


def test_every_alert_has_a_section_in_the_manual():
    manual = (ROOT / "docs/operations.md").read_text()
    assert set(re.findall(r"^### (Mandi\w+)$", manual, re.MULTILINE)) == alert_names()


@pytest.mark.parametrize("path", DASHBOARDS, ids=lambda path: path.stem)
def test_a_dashboard_asks_valid_questions_of_the_provisioned_source(path, tmp_path):
    dashboard = json.loads(path.read_text())
    (source,) = read_yaml(ROOT / "deploy/grafana/provisioning/datasources/prometheus.yml")["datasources"]
    assert {panel["datasource"]["uid"] for panel in dashboard["panels"]} == {source["uid"]}
    rules = [
        {"record": f"query_{number}", "expr": query.replace("$__rate_interval", "1m")}
        for number, query in enumerate(values_of("expr", dashboard))
    ]
    (tmp_path / "rules.yml").write_text(yaml.safe_dump({"groups": [{"name": "panels", "rules": rules}]}))
    run("promtool", "check", "rules", tmp_path / "rules.yml")
