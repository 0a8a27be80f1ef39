# Scale at any time:  kubectl -n widelp scale deployment widelp-worker --replicas=20
apiVersion: apps/v1
kind: Deployment
metadata:
  name: widelp-worker
spec:
  replicas: 3
  selector:
    matchLabels:
      app.kubernetes.io/component: worker
  template:
    metadata:
      labels:
        app.kubernetes.io/component: worker
    spec:
      automountServiceAccountToken: false
      # Otherwise each Service would add WIDELP_* variables, which set flags.
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        fsGroup: 65532
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: {type: RuntimeDefault}
      # Time to finish the pass in hand after SIGTERM.
      terminationGracePeriodSeconds: 60
      containers:
        - name: worker
          image: widelp
          command: [worker]
          args:
            # An IPv6 address needs the brackets, and an IPv4 one allows them.
            - --listen=[$(POD_IP)]:7470
            - --gossip=[$(POD_IP)]:7471
            - --http=[$(POD_IP)]:7472
            - --join=widelp-coordinator:7471
          env:
            - name: POD_IP
              valueFrom:
                fieldRef: {fieldPath: status.podIP}
            - {name: WIDELP_CREDENTIALS, value: /credentials}
            - {name: WIDELP_LOG_FORMAT, value: json}
            # Keep this at about 85% of the memory limit. Go writes GiB and MiB, not Gi and Mi.
            - {name: GOMEMLIMIT, value: 3500MiB}
            # The cores that the worker uses and advertises.
            - name: GOMAXPROCS
              valueFrom:
                resourceFieldRef: {resource: requests.cpu}
          resources:
            requests: {cpu: "2", memory: 4Gi}
            limits: {memory: 4Gi}
          ports:
            - {name: grpc, containerPort: 7470}
            - {name: gossip-tcp, containerPort: 7471}
            - {name: gossip-udp, containerPort: 7471, protocol: UDP}
            - {name: https, containerPort: 7472}
          readinessProbe:
            httpGet: {path: /readyz, port: https, scheme: HTTPS}
            periodSeconds: 5
            timeoutSeconds: 5
          livenessProbe:
            httpGet: {path: /healthz, port: https, scheme: HTTPS}
            periodSeconds: 10
            timeoutSeconds: 10
            failureThreshold: 6
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: credentials, mountPath: /credentials, readOnly: true}
      volumes:
        - name: credentials
          secret: {secretName: widelp-worker, defaultMode: 0440}
---
# Every worker that is lost costs a rebuild of its shards, so evict one at a time.
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: widelp-worker
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      app.kubernetes.io/component: worker
