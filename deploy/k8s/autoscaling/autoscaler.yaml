apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: widelp-worker
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: widelp-worker}
  minReplicas: 1
  maxReplicas: 20
  # Each target is one worker's share, and the metric that asks for most workers decides.
  metrics:
    - type: External
      external:
        metric: {name: widelp_wanted_memory_bytes}
        # A worker's GOMEMLIMIT.
        target: {type: AverageValue, averageValue: 3500Mi}
    - type: External
      external:
        metric: {name: widelp_pending_nonzeros}
        # About a second of a pass.
        target: {type: AverageValue, averageValue: 1G}
    - type: External
      external:
        metric: {name: widelp_jobs}
        target: {type: AverageValue, averageValue: "4"}
  behavior:
    # Every worker that leaves costs a rebuild of its shards.
    scaleDown:
      stabilizationWindowSeconds: 600
      policies: [{type: Pods, value: 1, periodSeconds: 60}]
