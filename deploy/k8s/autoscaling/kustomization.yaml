# Scales the workers with the coordinator's metrics. Prometheus must scrape the coordinator, and an adapter such as
# prometheus-adapter must serve the three metrics of autoscaler.yaml as external ones.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
resources:
  - autoscaler.yaml
patches:
  # Otherwise each apply would undo the scaling.
  - target: {kind: Deployment, name: widelp-worker}
    patch: '[{"op": "remove", "path": "/spec/replicas"}]'
