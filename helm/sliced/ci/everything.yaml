replicaCount: 3
database:
  url: jdbc:postgresql://postgres/sliced
  password: "it's: \"odd\""
secretKey: b25seSBmb3IgdGhlIHRlc3RzIG9mIHRoZSBjaGFydC4=
spareSecretKeys: [b25seSBmb3IgdGhlIHRyaWFsIGluIGNvbXBvc2UuLi4=]
adminToken: chart-test-token
secretFiles:
  existingSecret: cluster-passwords
ca:
  pem: |
    -----BEGIN CERTIFICATE-----
    -----END CERTIFICATE-----
kerberos:
  krb5Conf: |
    [libdefaults]
      default_realm = CLUSTER.EXAMPLE
oidc:
  issuer: https://login.example
  audience: sliced
allowedHosts: [login.example, "*.cluster.example"]
fileRoots: [/mnt/data]
env:
  SLICED_MAX_DUE_WINDOWS: 20000000
extraVolumes:
  - name: data
    persistentVolumeClaim:
      claimName: data
extraVolumeMounts:
  - name: data
    mountPath: /mnt/data
serviceAccount:
  annotations:
    azure.workload.identity/client-id: 00000000-0000-0000-0000-000000000000
podLabels:
  azure.workload.identity/use: "true"
ingress:
  enabled: true
  className: nginx
  host: sliced.example
  tlsSecret: sliced-tls
networkPolicy:
  enabled: true
  from:
    - namespaceSelector: {}
  egress:
    - ports:
        - port: 443
        - port: 5432
serviceMonitor:
  enabled: true
  tokenSecret: sliced-reader
