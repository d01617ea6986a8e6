# Three routers on an outside NATS. Before applying this, provide:
#   - the image, built from deploy/Dockerfile;
#   - the claim tideway-maps, readable from every node, with map.graph in it;
#   - the secret tideway, with the keys write-token and nats-url.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: tideway
spec:
  replicas: 3
  selector:
    matchLabels:
      app.kubernetes.io/name: tideway
  strategy:
    rollingUpdate:
      maxUnavailable: 0
      maxSurge: 1
  template:
    metadata:
      labels:
        app.kubernetes.io/name: tideway
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "8080"
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false # their variables would start with TIDEWAY_
      terminationGracePeriodSeconds: 60
      securityContext:
        runAsNonRoot: true
        fsGroup: 65532
        seccompProfile:
          type: RuntimeDefault
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: tideway
      containers:
        - name: router
          image: tideway:latest
          imagePullPolicy: IfNotPresent
          args: [serve, /maps/map.graph]
          env:
            - name: TIDEWAY_NATS
              valueFrom:
                secretKeyRef: {name: tideway, key: nats-url}
            - name: TIDEWAY_NAMESPACE # on NATS: each map or tenant there needs its own
              value: tideway
            - name: TIDEWAY_WRITE_TOKEN
              valueFrom:
                secretKeyRef: {name: tideway, key: write-token}
            - name: TIDEWAY_READ_TOKEN
              valueFrom:
                secretKeyRef: {name: tideway, key: read-token, optional: true}
            - name: TIDEWAY_POTENTIAL_MEMORY
              value: 512MiB
            - name: TIDEWAY_ARCHIVE_SIZE # past traffic, for as_of; it ends with the pod
              value: 2GB
          ports:
            - name: http
              containerPort: 8080
          # /healthz answers while the map loads, so no startup probe is needed.
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 2
            timeoutSeconds: 2
          lifecycle:
            preStop: # lets the Service drop the pod before it stops listening
              exec:
                command: [sleep, "5"]
          resources:
            requests: {cpu: "2", memory: 2Gi, ephemeral-storage: 4Gi}
            limits: {memory: 2Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - {name: maps, mountPath: /maps, readOnly: true}
            - {name: data, mountPath: /data}
      volumes:
        - name: maps
          persistentVolumeClaim: {claimName: tideway-maps, readOnly: true}
        - name: data # a new pod starts from the checkpoint that the replicas share on NATS
          emptyDir: {sizeLimit: 4Gi} # the archive, and room for checkpoints
---
apiVersion: v1
kind: Service
metadata:
  name: tideway
spec:
  selector:
    app.kubernetes.io/name: tideway
  ports:
    - {name: http, port: 80, targetPort: http}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: tideway
spec:
  maxUnavailable: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: tideway
