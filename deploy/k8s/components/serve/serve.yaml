apiVersion: apps/v1
kind: Deployment
metadata: {name: any}
spec:
  template:
    spec:
      terminationGracePeriodSeconds: 40  # A service takes up to 25 s to write its snapshot and exit.
      containers:
        - name: mandi
          envFrom:
            - configMapRef: {name: mandi}
          env:
            - {name: MANDI_HOST, value: 0.0.0.0}
            - {name: MANDI_LOG_JSON, value: "true"}
          ports:
            - {name: http, containerPort: 8000}
          # Both are patient, because a snapshot of a large state blocks HTTP for some seconds.
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 5
            timeoutSeconds: 5
            failureThreshold: 3
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 10
            timeoutSeconds: 10
            failureThreshold: 12
          # A service is one thread, so two CPUs never throttle it.
          resources:
            requests: {cpu: 100m, memory: 192Mi}
            limits: {cpu: "2", memory: 2Gi}
