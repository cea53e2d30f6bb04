# Those with the label mandi/sharded-as get their replicas from components/shards.
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: control
  labels: {app.kubernetes.io/component: control}
spec:
  replicas: 1
  selector:
    matchLabels: {app.kubernetes.io/component: control}
  template:
    metadata:
      labels: {app.kubernetes.io/component: control}
    spec:
      containers:
        - {name: mandi, args: [serve, control]}
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: risk
  labels: {app.kubernetes.io/component: risk, mandi/sharded-as: risk}
spec:
  replicas: 1
  selector:
    matchLabels: {app.kubernetes.io/component: risk}
  template:
    metadata:
      labels: {app.kubernetes.io/component: risk}
    spec:
      containers:
        - {name: mandi, args: [serve, risk]}
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: matching
  labels: {app.kubernetes.io/component: matching, mandi/sharded-as: matching}
spec:
  replicas: 1
  selector:
    matchLabels: {app.kubernetes.io/component: matching}
  template:
    metadata:
      labels: {app.kubernetes.io/component: matching}
    spec:
      containers:
        - {name: mandi, args: [serve, matching]}
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: marketdata
  labels: {app.kubernetes.io/component: marketdata, mandi/sharded-as: matching}
spec:
  replicas: 1
  selector:
    matchLabels: {app.kubernetes.io/component: marketdata}
  template:
    metadata:
      labels: {app.kubernetes.io/component: marketdata}
    spec:
      containers:
        - {name: mandi, args: [serve, marketdata]}
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: surveillance
  labels: {app.kubernetes.io/component: surveillance, mandi/sharded-as: matching}
spec:
  replicas: 1
  selector:
    matchLabels: {app.kubernetes.io/component: surveillance}
  template:
    metadata:
      labels: {app.kubernetes.io/component: surveillance}
    spec:
      containers:
        - {name: mandi, args: [serve, surveillance]}
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: clearing
  labels: {app.kubernetes.io/component: clearing}
spec:
  replicas: 1
  selector:
    matchLabels: {app.kubernetes.io/component: clearing}
  template:
    metadata:
      labels: {app.kubernetes.io/component: clearing}
    spec:
      containers:
        - {name: mandi, args: [serve, clearing]}
