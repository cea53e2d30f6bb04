# A StatefulSet for the sake of its disks: each gateway keeps its own copy of the history.
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: gateway
  labels: {app.kubernetes.io/component: gateway}
spec:
  replicas: 2
  serviceName: mandi
  podManagementPolicy: Parallel
  selector:
    matchLabels: {app.kubernetes.io/component: gateway}
  template:
    metadata:
      labels: {app.kubernetes.io/component: gateway}
    spec:
      containers:
        - name: mandi
          args: [serve, gateway]
          env:
            - {name: MANDI_DATA, value: /var/lib/mandi}
            - {name: MANDI_FIX_PORT, value: "9878"}
          ports:
            - {name: fix, containerPort: 9878}
          volumeMounts:
            - {name: data, mountPath: /var/lib/mandi}
          lifecycle:
            preStop:
              sleep: {seconds: 5}  # Lets the Service stop sending requests first.
  volumeClaimTemplates:
    - metadata: {name: data}
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 10Gi}
