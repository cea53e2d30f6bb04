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
# Lists every service's pods in DNS, where Prometheus and the console find them.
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
---
# The web console. Point your TLS proxy here too, and let it pass only /console and /v1.
apiVersion: v1
kind: Service
metadata:
  name: console
spec:
  selector: {app.kubernetes.io/name: mandi-console}
  ports:
    - {name: http, port: 8080, targetPort: http}
---
# Lists the console's pods, for Prometheus.
apiVersion: v1
kind: Service
metadata:
  name: console-pods
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {app.kubernetes.io/name: mandi-console}
  ports:
    - {name: http, port: 8080, targetPort: http}
