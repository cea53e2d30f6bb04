# A whole exchange for a cluster on your own machine: one broker, no TLS, and a well-known password.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: mandi
resources:
  - ../../base
  - jobs
  - kafka.yaml
  - postgres.yaml
  - network.yaml
components:
  - ../../components/shards
images:
  - {name: mandi, newTag: local}
configMapGenerator:
  - name: mandi
    literals:
      - MANDI_BUS=kafka://kafka:9092
  - name: mandi-topics
    literals:
      - MANDI_RISK_SHARDS=2
      - MANDI_MATCHING_SHARDS=2
      - MANDI_REPLICATION=1
  - name: mandi-database
    literals:
      - url=postgresql://mandi@postgres/mandi
secretGenerator:
  - name: mandi-database
    literals:
      - password=mandi
