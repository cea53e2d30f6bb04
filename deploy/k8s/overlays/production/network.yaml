# These allow the ports at any address. Narrow each with a `to` that names your servers.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: to-kafka
spec:
  podSelector:
    matchExpressions:
      - {key: app.kubernetes.io/name, operator: NotIn, values: [mandi-console]}
  policyTypes: [Egress]
  egress:
    - ports:
        - port: 9093
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: to-postgres
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/component: records}
  policyTypes: [Egress]
  egress:
    - ports:
        - port: 5432
