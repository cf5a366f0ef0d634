{{- if and (.Values.kerberos).krb5Conf (not (.Values.kerberos).existingConfigMap) }}
apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ include "sliced.kerberos" . }}
  labels: {{- include "sliced.labels" . | nindent 4 }}
data:
  krb5.conf: {{ .Values.kerberos.krb5Conf | quote }}
{{- end }}
