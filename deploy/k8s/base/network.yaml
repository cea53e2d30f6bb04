# Services speak only through Kafka, so no pod but the console needs to reach another.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: nothing-but-dns
spec:
  podSelector: {}
  policyTypes: [Ingress, Egress]
  egress:
    - ports:
        - {port: 53, protocol: UDP}
        - {port: 53, protocol: TCP}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: from-members
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/component: gateway}
  policyTypes: [Ingress]
  ingress:
    - from:
        - namespaceSelector:
            matchLabels: {mandi/api: allowed}
      ports:
        - port: http
        - port: fix
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: from-prometheus
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: mandi}
  policyTypes: [Ingress]
  ingress:
    - from:
        - namespaceSelector:
            matchLabels: {mandi/metrics: allowed}
      ports:
        - port: http
---
# It calls the gateways' API, and reads every service's probes and metrics.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: console
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: mandi-console}
  policyTypes: [Ingress, Egress]
  ingress:
    - from:
        - namespaceSelector:
            matchLabels: {mandi/api: allowed}
        - namespaceSelector:
            matchLabels: {mandi/metrics: allowed}
      ports:
        - port: http
  egress:
    - to:
        - podSelector:
            matchLabels: {app.kubernetes.io/name: mandi}
      ports:
        - port: 8000
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: from-console
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: mandi}
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels: {app.kubernetes.io/name: mandi-console}
      ports:
        - port: http
