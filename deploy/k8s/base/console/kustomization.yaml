# The web console. It is only a client of the API, so it has a name of its own, and none of Kafka's settings.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - deployment.yaml
components:
  - ../../components/pod
labels:
  - pairs: {app.kubernetes.io/name: mandi-console, app.kubernetes.io/component: console}
    includeSelectors: true
