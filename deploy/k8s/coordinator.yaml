# Clients submit to this name, and workers join through it.
apiVersion: v1
kind: Service
metadata:
  name: widelp-coordinator
spec:
  clusterIP: None
  # Workers can then join before the coordinator is ready.
  publishNotReadyAddresses: true
  selector:
    app.kubernetes.io/component: coordinator
  ports:
    - {name: grpc, port: 7470}
    - {name: gossip-tcp, port: 7471}
    - {name: gossip-udp, port: 7471, protocol: UDP}
    - {name: https, port: 7472}
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: widelp-coordinator
spec:
  # A cluster has one coordinator. Its volume carries the jobs across restarts.
  replicas: 1
  serviceName: widelp-coordinator
  selector:
    matchLabels:
      app.kubernetes.io/component: coordinator
  template:
    metadata:
      labels:
        app.kubernetes.io/component: coordinator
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
      containers:
        - name: coordinator
          image: widelp
          command: [coord, serve]
          args:
            # On every interface, since kubectl port-forward arrives by loopback.
            - --listen=:7470
            - --gossip=[$(POD_IP)]:7471
            - --http=[$(POD_IP)]:7472
            - --data=/data
          env:
            - name: POD_IP
              valueFrom:
                fieldRef: {fieldPath: status.podIP}
            - {name: WIDELP_CREDENTIALS, value: /credentials}
            - {name: WIDELP_LOG_FORMAT, value: json}
            # Keep this at about 85% of the memory limit. Go writes GiB and MiB, not Gi and Mi.
            - {name: GOMEMLIMIT, value: 3500MiB}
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
            - {name: data, mountPath: /data}
            - {name: tmp, mountPath: /tmp}
            - {name: credentials, mountPath: /credentials, readOnly: true}
      volumes:
        - name: credentials
          secret: {secretName: widelp-coordinator, defaultMode: 0440}
        - {name: tmp, emptyDir: {}}
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 50Gi}
