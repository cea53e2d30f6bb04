# REST, WebSockets and FIX. Point your TLS proxy here, and of HTTP let it pass only /v1.
apiVersion: v1
kind: Service
metadata:
  name: gateway
spec:
  selector: {app.kubernetes.io/name: mandi, app.kubernetes.io/component: gateway}
  ports:
    - {name: http, port: 8000, targetPort: http}
    - {name: fix, port: 9878, targetPort: fix}
---
# Lists every pod in DNS, where Prometheus finds them.
apiVersion: v1
kind: Service
metadata:
  name: mandi
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {app.kubernetes.io/name: mandi}
  ports:
    - {name: http, port: 8000, targetPort: http}
