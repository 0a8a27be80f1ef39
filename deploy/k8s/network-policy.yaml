# What may reach the coordinator and the workers. Everything else is dropped.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: widelp-members
spec:
  podSelector: &members
    matchExpressions:
      - {key: app.kubernetes.io/component, operator: In, values: [coordinator, worker]}
  policyTypes: [Ingress, Egress]
  ingress:
    - from:
        - podSelector: *members
      ports: &cluster-ports
        - {port: 7470, protocol: TCP}
        - {port: 7471, protocol: TCP}
        - {port: 7471, protocol: UDP}
    # Prometheus, from the namespace "monitoring".
    - from:
        - namespaceSelector:
            matchLabels:
              kubernetes.io/metadata.name: monitoring
      ports:
        - {port: 7472, protocol: TCP}
  egress:
    - to:
        - podSelector: *members
      ports: *cluster-ports
    # DNS, wherever the cluster serves it.
    - ports:
        - {port: 53, protocol: UDP}
        - {port: 53, protocol: TCP}
---
# Pods in any namespace that carry both labels of the example Job may submit.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: widelp-clients
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/component: coordinator
  policyTypes: [Ingress]
  ingress:
    - from:
        - namespaceSelector: {}
          podSelector:
            matchLabels:
              app.kubernetes.io/component: client
      ports:
        - {port: 7470, protocol: TCP}
