# Two copies of everything, on your own Kafka and PostgreSQL. Change what says example.com, and make the
# Secrets mandi-kafka and mandi-database: docs/deploy.md has the commands.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: mandi
resources:
  - ../../base
  - standbys
  - network.yaml
components:
  - ../../components/shards
images:
  - {name: mandi, newName: registry.example.com/mandi, newTag: 0.1.0}
configMapGenerator:
  - name: mandi
    literals:
      - MANDI_BUS=kafka://kafka-1.example.com:9093,kafka-2.example.com:9093,kafka-3.example.com:9093
      - MANDI_KAFKA_TLS=true
      - MANDI_KAFKA_SASL_MECHANISM=SCRAM-SHA-512
  - name: mandi-topics
    literals:
      - MANDI_RISK_SHARDS=2
      - MANDI_MATCHING_SHARDS=2
      - MANDI_REPLICATION=3
  - name: mandi-database
    literals:
      - url=postgresql://mandi@postgres.example.com/mandi
replicas:
  - {name: gateway, count: 2}
  - {name: console, count: 2}
  - {name: publisher, count: 2}
  - {name: records, count: 2}
patches:
  - path: kafka.yaml
    target: {kind: StatefulSet|Deployment, labelSelector: "app.kubernetes.io/name!=mandi-console"}
  - path: database.yaml
  - path: copies-apart.yaml
    target: {labelSelector: mandi/copy}
  - path: replicas-apart.yaml
    target: {labelSelector: "app.kubernetes.io/name=mandi,!mandi/copy"}
  - path: resources.yaml
    target: {labelSelector: app.kubernetes.io/name=mandi}
  - target: {kind: StatefulSet, name: gateway}
    patch: |
      - {op: replace, path: /spec/volumeClaimTemplates/0/spec/resources/requests/storage, value: 200Gi}
