# Each fails, and is tried again, until what it needs is there: Kafka, and then the topics.
apiVersion: batch/v1
kind: Job
metadata:
  name: topics
spec:
  backoffLimit: 20
  template:
    spec:
      restartPolicy: OnFailure
      containers:
        - {name: mandi, args: [topics]}
---
apiVersion: batch/v1
kind: Job
metadata:
  name: load
spec:
  backoffLimit: 20
  template:
    spec:
      restartPolicy: OnFailure
      containers:
        - {name: mandi, args: [load, examples/always-open]}
