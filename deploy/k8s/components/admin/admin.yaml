apiVersion: apps/v1
kind: Deployment
metadata: {name: any}
spec:
  template:
    spec:
      containers:
        - name: mandi
          envFrom:
            - configMapRef: {name: mandi}
            - configMapRef: {name: mandi-topics}
          resources:
            requests: {cpu: 10m, memory: 64Mi}
            limits: {cpu: "1", memory: 1Gi}
