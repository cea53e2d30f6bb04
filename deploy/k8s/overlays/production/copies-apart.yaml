# The two copies of a shard never share a node, and share a zone only if they must.
apiVersion: apps/v1
kind: Deployment
metadata: {name: any}
spec:
  template:
    spec:
      affinity:
        podAntiAffinity:
          requiredDuringSchedulingIgnoredDuringExecution:
            - topologyKey: kubernetes.io/hostname
              labelSelector:
                matchLabels: {app.kubernetes.io/name: mandi}
              matchLabelKeys: [app.kubernetes.io/component, apps.kubernetes.io/pod-index]
          preferredDuringSchedulingIgnoredDuringExecution:
            - weight: 100
              podAffinityTerm:
                topologyKey: topology.kubernetes.io/zone
                labelSelector:
                  matchLabels: {app.kubernetes.io/name: mandi}
                matchLabelKeys: [app.kubernetes.io/component, apps.kubernetes.io/pod-index]
