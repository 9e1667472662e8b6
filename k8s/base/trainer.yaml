apiVersion: v1
kind: Service
metadata:
  name: spice-trainer
spec:
  selector: { app.kubernetes.io/name: spice-trainer }
  ports:
    - { name: http, port: 8200 }
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: spice-trainer
spec:
  replicas: 1
  # Two trainers must never share a folder.
  strategy: { type: Recreate }
  selector:
    matchLabels: { app.kubernetes.io/name: spice-trainer }
  template:
    metadata:
      labels: { app.kubernetes.io/name: spice-trainer }
    spec:
      containers:
        - name: trainer
          image: spice-trainer:0.1.0
          args:
            - trainer
            - --model=$(MODEL)
            - --dir=/shared/weights
            - --host=0.0.0.0
            - --port=8200
            - --device=cuda
          envFrom:
            - configMapRef: { name: spice-settings }
            - secretRef: { name: spice-keys }
          ports:
            - { name: http, containerPort: 8200 }
          startupProbe:
            httpGet: { path: /health, port: http }
            periodSeconds: 10
            failureThreshold: 180
          readinessProbe:
            httpGet: { path: /health, port: http }
            timeoutSeconds: 10
            failureThreshold: 6
          livenessProbe:
            httpGet: { path: /health, port: http }
            periodSeconds: 30
            timeoutSeconds: 20
            failureThreshold: 10
          resources:
            requests: { cpu: "4", memory: 32Gi }
            limits: { nvidia.com/gpu: 1 }
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: shared, mountPath: /shared }
            - { name: shm, mountPath: /dev/shm }
      volumes:
        - name: shm
          emptyDir: { medium: Memory }
