# Needs the Dask operator, the secret `poolnash-tls` and the claim in storage.yaml. Set both images to your own.
apiVersion: kubernetes.dask.org/v1
kind: DaskCluster
metadata:
  name: poolnash
spec:
  scheduler:
    spec:
      automountServiceAccountToken: false
      securityContext: {runAsNonRoot: true, runAsUser: 1000, fsGroup: 1000}
      containers:
        - name: scheduler
          image: registry.example.com/poolnash:0.1.0
          args: [dask, scheduler, --protocol, tls, --port, "8786", --no-dashboard, --dashboard-address, "127.0.0.1:0"]
          workingDir: /studies
          env:
            - {name: DASK_CONFIG, value: /tls/dask.yaml}
          ports:
            - {name: tcp-comm, containerPort: 8786, protocol: TCP}
          readinessProbe:
            tcpSocket: {port: tcp-comm}
          resources:
            requests: {cpu: "1", memory: 4Gi}
            limits: {memory: 4Gi}
          volumeMounts:
            - {name: tls, mountPath: /tls, readOnly: true}
            - {name: studies, mountPath: /studies}
      volumes:
        - name: tls
          secret: {secretName: poolnash-tls}
        - name: studies
          persistentVolumeClaim: {claimName: poolnash-studies}
    service:
      type: ClusterIP
      selector:
        dask.org/cluster-name: poolnash
        dask.org/component: scheduler
      ports:
        - {name: tcp-comm, port: 8786, targetPort: tcp-comm, protocol: TCP}
  worker:
    replicas: 10
    spec:
      automountServiceAccountToken: false
      securityContext: {runAsNonRoot: true, runAsUser: 1000, fsGroup: 1000}
      containers:
        - name: worker
          image: registry.example.com/poolnash:0.1.0
          # The solvers are not safe in threads.
          args: [dask, worker, --name, $(DASK_WORKER_NAME), --nworkers, "1", --nthreads, "1", --memory-limit, 2GiB,
                 --no-dashboard, --dashboard-address, "127.0.0.1:0"]
          env:
            - {name: DASK_CONFIG, value: /tls/dask.yaml}
            # Left to itself, the operator would give a tcp:// address.
            - {name: DASK_SCHEDULER_ADDRESS, value: "tls://poolnash-scheduler:8786"}
          resources:
            requests: {cpu: "1", memory: 2Gi}
            limits: {memory: 2Gi}
          volumeMounts:
            - {name: tls, mountPath: /tls, readOnly: true}
      volumes:
        - name: tls
          secret: {secretName: poolnash-tls}
