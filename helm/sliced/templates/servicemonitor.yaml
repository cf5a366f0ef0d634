{{- if .Values.serviceMonitor.enabled }}
apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
metadata:
  {{- include "sliced.metadata" . | nindent 2 }}
  {{- with .Values.serviceMonitor.labels }}{{ toYaml . | nindent 4 }}{{ end }}
spec:
  selector:
    matchLabels: {{- include "sliced.selector" . | nindent 6 }}
  endpoints:
    - port: http
      path: /actuator/prometheus
      authorization:
        credentials:
          name: {{ required "serviceMonitor.enabled needs serviceMonitor.tokenSecret." .Values.serviceMonitor.tokenSecret }}
          key: token
{{- end }}
