# The services that decide things. Each pod is one shard, and needs no disk: its snapshots are in Kafka.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - statefulsets.yaml
components:
  - ../../components/serve
labels:
  - pairs: {mandi/copy: first}  # Keeps these selectors off the standbys' pods.
    includeSelectors: true
patches:
  - path: decider.yaml
    target: {kind: StatefulSet}
