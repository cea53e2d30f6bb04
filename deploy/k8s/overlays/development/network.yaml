apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: kafka-and-postgres
spec:
  podSelector:
    matchExpressions:
      - {key: app.kubernetes.io/name, operator: NotIn, values: [mandi-console]}
  policyTypes: [Ingress, Egress]
  ingress:
    - from:
        - podSelector: {}
      ports: [{port: 9092}, {port: 5432}]
  egress:
    - to:
        - podSelector: {}
      ports: [{port: 9092}, {port: 5432}]
