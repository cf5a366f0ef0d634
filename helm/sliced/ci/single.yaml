replicaCount: 1
database:
  url: jdbc:postgresql://postgres/sliced
existingSecret: sliced-keys
jsonLogs: false
ca:
  existingConfigMap: company-ca
networkPolicy:
  enabled: true
