# What every pod that runs the mandi image has in common.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
patches:
  - path: pod.yaml
    target: {kind: StatefulSet|Deployment|Job}
