# Certificates from your own issuer, such as cert-manager. The operator waits for these Secrets, each with
# ca.crt, tls.crt and tls.key:
#   secure-pd-cluster-secret, secure-tikv-cluster-secret, secure-tidb-cluster-secret
#   secure-cluster-client-secret   the operator's certificate towards PD
#   secure-tidb-server-secret      TiDB's certificate towards MySQL clients
apiVersion: tideline.db/v1alpha1
kind: TidbCluster
metadata:
  name: secure
spec:
  tlsCluster:
    issuer: User
  pd:
    replicas: 3
  tikv:
    replicas: 3
  tidb:
    replicas: 2
    tlsClient:
      issuer: User
    service:
      type: ClusterIP
