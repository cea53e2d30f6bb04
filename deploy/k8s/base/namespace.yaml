apiVersion: v1
kind: Namespace
metadata:
  name: mandi
  labels:
    pod-security.kubernetes.io/enforce: restricted
