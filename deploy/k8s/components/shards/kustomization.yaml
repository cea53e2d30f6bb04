# Runs as many pods as the overlay's mandi-topics gives shards, so that each count is written once.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
replacements:
  - source: {kind: ConfigMap, name: mandi-topics, fieldPath: data.MANDI_RISK_SHARDS}
    targets:
      - select: {kind: StatefulSet, labelSelector: mandi/sharded-as=risk}
        fieldPaths: [spec.replicas]
  - source: {kind: ConfigMap, name: mandi-topics, fieldPath: data.MANDI_MATCHING_SHARDS}
    targets:
      - select: {kind: StatefulSet, labelSelector: mandi/sharded-as=matching}
        fieldPaths: [spec.replicas]
