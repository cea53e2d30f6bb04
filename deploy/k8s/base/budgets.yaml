# A drain takes one pod of a service at a time, standbys included, so never both copies of a shard.
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata: {name: gateway}
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/component: gateway}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata: {name: control}
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/component: control}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata: {name: risk}
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/component: risk}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata: {name: matching}
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/component: matching}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata: {name: marketdata}
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/component: marketdata}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata: {name: surveillance}
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/component: surveillance}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata: {name: clearing}
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/component: clearing}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata: {name: publisher}
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/component: publisher}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata: {name: records}
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/component: records}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata: {name: console}
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/component: console}
