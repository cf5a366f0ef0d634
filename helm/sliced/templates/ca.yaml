{{- if and .Values.ca.pem (not .Values.ca.existingConfigMap) }}
apiVersion: v1
kind: ConfigMap
metadata: {{- include "sliced.metadata" . | nindent 2 }}
data:
  ca.crt: {{ .Values.ca.pem | quote }}
{{- end }}
