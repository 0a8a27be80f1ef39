# Make the credentials first:  coord credentials deploy/k8s/credentials
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: widelp
resources:
  - namespace.yaml
  - coordinator.yaml
  - workers.yaml
  - network-policy.yaml
  - example-job.yaml
# To scale the workers with the queue; autoscaling/kustomization.yaml says what that needs:
# components: [autoscaling]
labels:
  - pairs:
      app.kubernetes.io/name: widelp
    includeSelectors: true
images:
  # Add newName to use the registry that you pushed the image to.
  - name: widelp
    newTag: local
secretGenerator:
  - name: widelp-coordinator
    type: kubernetes.io/tls
    files:
      - credentials/coordinator/ca.crt
      - credentials/coordinator/tls.crt
      - credentials/coordinator/tls.key
      - credentials/coordinator/gossip.key
  - name: widelp-worker
    type: kubernetes.io/tls
    files:
      - credentials/worker/ca.crt
      - credentials/worker/tls.crt
      - credentials/worker/tls.key
      - credentials/worker/gossip.key
  - name: widelp-client
    type: kubernetes.io/tls
    files:
      - credentials/client/ca.crt
      - credentials/client/tls.crt
      - credentials/client/tls.key
