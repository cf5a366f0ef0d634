apiVersion: v1
kind: ServiceAccount
metadata:
  {{- include "sliced.metadata" . | nindent 2 }}
  annotations: {{ toJson .Values.serviceAccount.annotations }}
