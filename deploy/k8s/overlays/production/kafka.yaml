apiVersion: apps/v1
kind: Deployment
metadata: {name: any}
spec:
  template:
    spec:
      containers:
        - name: mandi
          env:
            - {name: MANDI_KAFKA_CA_FILE, value: /etc/mandi/kafka/ca.crt}
            - name: MANDI_KAFKA_USERNAME
              valueFrom:
                secretKeyRef: {name: mandi-kafka, key: username}
            - name: MANDI_KAFKA_PASSWORD
              valueFrom:
                secretKeyRef: {name: mandi-kafka, key: password}
          volumeMounts:
            - {name: kafka, mountPath: /etc/mandi/kafka, readOnly: true}
      volumes:
        - name: kafka
          secret:
            secretName: mandi-kafka
            items:
              - {key: ca.crt, path: ca.crt}
