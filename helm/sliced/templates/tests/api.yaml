apiVersion: v1
kind: Pod
metadata:
  name: {{ include "sliced.name" . }}-test
  # Not the selector's labels, or the Service would send requests here.
  labels:
    app.kubernetes.io/name: sliced-test
  annotations:
    helm.sh/hook: test
    helm.sh/hook-delete-policy: before-hook-creation
spec:
  {{- include "sliced.pod" . | nindent 2 }}
  restartPolicy: Never
  containers:
    - name: test
      {{- include "sliced.image" . | nindent 6 }}
      env:
        - name: HOST
          value: {{ include "sliced.name" . }}
        - name: PORT
          value: {{ .Values.service.port | quote }}
        - name: TOKEN
          valueFrom:
            secretKeyRef:
              name: {{ include "sliced.secret" . }}
              key: admin-token
      # Lists the factories, which takes the token and the database. bash alone, so no other image is needed.
      command:
        - bash
        - -ec
        - |
          exec 3<>"/dev/tcp/$HOST/$PORT"
          printf 'GET /factories HTTP/1.0\r\nAuthorization: Bearer %s\r\n\r\n' "${TOKEN%$'\n'}" >&3
          read -r _ status _ <&3
          echo "Sliced answered $status"
          [[ $status == 200 ]]
