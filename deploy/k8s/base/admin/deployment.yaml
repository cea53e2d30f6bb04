# An idle pod with the exchange's settings: `kubectl exec deploy/admin -- mandi load`.
# API keys printed that way go to your terminal, and not into the cluster's logs.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: admin
spec:
  replicas: 1
  strategy: {type: Recreate}  # So that `exec` never finds a pod with the old settings.
  selector:
    matchLabels: {app.kubernetes.io/component: admin}
  template:
    metadata:
      labels: {app.kubernetes.io/component: admin}
    spec:
      terminationGracePeriodSeconds: 1
      containers:
        - {name: mandi, command: [sleep, infinity]}
