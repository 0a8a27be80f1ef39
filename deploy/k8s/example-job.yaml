# An example. A Job cannot be given a new image, so this is the template of one, in a CronJob that never starts by itself:
#   kubectl -n widelp create job first --from=cronjob/widelp-example
apiVersion: batch/v1
kind: CronJob
metadata:
  name: widelp-example
spec:
  schedule: "@yearly"
  suspend: true
  jobTemplate:
    spec:
      backoffLimit: 4
      ttlSecondsAfterFinished: 3600
      template:
        metadata:
          labels:
            app.kubernetes.io/component: client
        spec:
          restartPolicy: Never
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
            - name: submit
              image: widelp
              command: [coord, submit]
              args:
                - planted:m=200,n=2e5,density=0.05,seed=1
                - --method=newton
                - --json
              env:
                # A pod that replaces this one finds the same job.
                - name: WIDELP_KEY
                  valueFrom:
                    fieldRef: {fieldPath: "metadata.labels['batch.kubernetes.io/controller-uid']"}
                - {name: WIDELP_ADDR, value: "widelp-coordinator:7470"}
                - {name: WIDELP_CONNECT_TIMEOUT, value: 5m}
                - {name: WIDELP_CREDENTIALS, value: /credentials}
                - {name: GOMEMLIMIT, value: 200MiB}
              resources:
                requests: {cpu: 100m, memory: 64Mi}
                limits: {memory: 256Mi}
              securityContext:
                allowPrivilegeEscalation: false
                readOnlyRootFilesystem: true
                capabilities: {drop: [ALL]}
              volumeMounts:
                - {name: credentials, mountPath: /credentials, readOnly: true}
                # For "coord submit -", which keeps a copy of its input.
                - {name: tmp, mountPath: /tmp}
          volumes:
            - name: credentials
              secret: {secretName: widelp-client, defaultMode: 0440}
            - {name: tmp, emptyDir: {}}
