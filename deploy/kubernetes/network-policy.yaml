# Only the cluster's own pods may connect to its pods.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: poolnash
spec:
  podSelector:
    matchLabels: {dask.org/cluster-name: poolnash}
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels: {dask.org/cluster-name: poolnash}
