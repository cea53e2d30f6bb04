# The services that face members, consumers and the database. They decide nothing, and have no shards.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - gateway.yaml
  - exporters.yaml
components:
  - ../../components/serve
