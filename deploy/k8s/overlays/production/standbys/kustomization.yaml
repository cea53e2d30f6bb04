# A second StatefulSet for each service that decides: matching-standby-1 is the same shard as matching-1.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - ../../../base/deciders
nameSuffix: -standby
labels:
  - pairs: {mandi/copy: standby}
    includeSelectors: true
