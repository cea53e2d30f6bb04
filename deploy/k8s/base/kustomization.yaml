# The exchange, less its settings. An overlay adds the ConfigMaps mandi, mandi-topics and mandi-database,
# the Secret mandi-database, and network policies that let the pods reach Kafka and PostgreSQL.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - namespace.yaml
  - deciders
  - edge
  - console
  - admin
  - services.yaml
  - budgets.yaml
  - network.yaml
