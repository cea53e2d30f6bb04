# A starting point. Memory grows with the orders that rest and the ids that risk remembers.
apiVersion: apps/v1
kind: Deployment
metadata: {name: any}
spec:
  template:
    spec:
      containers:
        - name: mandi
          resources:
            requests: {cpu: 500m, memory: 2Gi}
            limits: {memory: 2Gi}
