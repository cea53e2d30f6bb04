# What every pod that runs `mandi topics` or `mandi load` has in common.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
components:
  - ../pod
labels:
  - pairs: {app.kubernetes.io/name: mandi-admin}
    includeTemplates: true
patches:
  - path: admin.yaml
    target: {kind: Deployment|Job}
