# Scenarios and stores. The claim outlives the cluster, so a study can be resumed on a new one.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: poolnash-studies
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests: {storage: 20Gi}
