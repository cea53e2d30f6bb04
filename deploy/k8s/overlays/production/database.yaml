apiVersion: apps/v1
kind: Deployment
metadata: {name: records}
spec:
  template:
    spec:
      containers:
        - name: mandi
          env:
            - {name: PGSSLMODE, value: verify-full}
            - {name: PGSSLROOTCERT, value: /etc/mandi/database/ca.crt}
          volumeMounts:
            - {name: database, mountPath: /etc/mandi/database, readOnly: true}
      volumes:
        - name: database
          secret:
            secretName: mandi-database
            items:
              - {key: ca.crt, path: ca.crt}
