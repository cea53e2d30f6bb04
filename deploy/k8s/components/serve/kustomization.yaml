# What every pod that runs `mandi serve` has in common.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
components:
  - ../pod
labels:
  - pairs: {app.kubernetes.io/name: mandi}
    includeSelectors: true
patches:
  - path: serve.yaml
    target: {kind: StatefulSet|Deployment}
