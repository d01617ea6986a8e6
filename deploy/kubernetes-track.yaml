# Two processes that turn pings into live speeds, for a fleet that is too large for the routers of
# kubernetes.yaml to track on the side. Give those TIDEWAY_NO_TRACK=true. It needs what they need.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: tideway-track
spec:
  replicas: 2
  selector:
    matchLabels:
      app.kubernetes.io/name: tideway-track
  template:
    metadata:
      labels:
        app.kubernetes.io/name: tideway-track
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "8080"
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        fsGroup: 65532
        seccompProfile:
          type: RuntimeDefault
      containers:
        - name: track
          image: tideway:latest
          imagePullPolicy: IfNotPresent
          args: [track, /maps/map.graph]
          env:
            - name: TIDEWAY_NATS
              valueFrom:
                secretKeyRef: {name: tideway, key: nats-url}
            - name: TIDEWAY_NAMESPACE
              value: tideway
            - name: TIDEWAY_METRICS
              value: 0.0.0.0:8080
          ports:
            - name: http
              containerPort: 8080
          livenessProbe: # it listens once the map is open
            httpGet: {path: /healthz, port: http}
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 2
            timeoutSeconds: 2
          resources:
            requests: {cpu: "1", memory: 1Gi}
            limits: {memory: 1Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - {name: maps, mountPath: /maps, readOnly: true}
      volumes:
        - name: maps
          persistentVolumeClaim: {claimName: tideway-maps, readOnly: true}
