# One replica of each works, and any other stands by.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: publisher
  labels: {app.kubernetes.io/component: publisher}
spec:
  replicas: 1
  selector:
    matchLabels: {app.kubernetes.io/component: publisher}
  template:
    metadata:
      labels: {app.kubernetes.io/component: publisher}
    spec:
      containers:
        - name: mandi
          args: [serve, publisher]
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: records
  labels: {app.kubernetes.io/component: records}
spec:
  replicas: 1
  selector:
    matchLabels: {app.kubernetes.io/component: records}
  template:
    metadata:
      labels: {app.kubernetes.io/component: records}
    spec:
      containers:
        - name: mandi
          args: [serve, records]
          env:
            - name: MANDI_DATABASE
              valueFrom:
                configMapKeyRef: {name: mandi-database, key: url}
            - name: PGPASSWORD
              valueFrom:
                secretKeyRef: {name: mandi-database, key: password}
