apiVersion: apps/v1
kind: Deployment
metadata:
  name: console
spec:
  replicas: 1
  template:
    spec:
      containers:
        - name: mandi
          args: [console]
          env:
            - {name: MANDI_URL, value: "http://gateway:8000"}
            - {name: MANDI_WATCH, value: "http://mandi:8000"}  # The headless Service, and so every pod.
            - {name: MANDI_HOST, value: 0.0.0.0}
            - {name: MANDI_LOG_JSON, value: "true"}
          ports:
            - {name: http, containerPort: 8080}
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 5
            timeoutSeconds: 5
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 10
            timeoutSeconds: 10
            failureThreshold: 6
          lifecycle:
            preStop:
              sleep: {seconds: 5}  # Lets the Service stop sending requests first.
          resources:
            requests: {cpu: 100m, memory: 128Mi}
            limits: {cpu: "1", memory: 512Mi}
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app.kubernetes.io/component: console}
