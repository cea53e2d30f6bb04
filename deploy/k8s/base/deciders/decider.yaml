apiVersion: apps/v1
kind: StatefulSet
metadata: {name: any}
spec:
  serviceName: mandi
  podManagementPolicy: Parallel  # No shard waits for another.
  updateStrategy: {type: OnDelete}  # Two versions of one shard must never run together on live input.
  template:
    spec:
      containers:
        - name: mandi
          env:
            - name: MANDI_SHARD
              valueFrom:
                fieldRef: {fieldPath: "metadata.labels['apps.kubernetes.io/pod-index']"}
