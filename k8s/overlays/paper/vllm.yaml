apiVersion: apps/v1
kind: Deployment
metadata:
  name: spice-vllm
spec:
  replicas: 4
  template:
    spec:
      # Qwen3-4B ties its output head to its embeddings, and vLLM reloads only a head that stands apart.
      initContainers:
        - name: untie
          image: spice-trainer:0.1.0
          command: [sh, -c, 'test -e /model/untied || exec spice-orchestrate "$@"', sh]
          args: [trainer, --model=$(MODEL), --write-untied=/model/untied]
          envFrom:
            - configMapRef: { name: spice-settings }
          env:
            - name: HF_TOKEN
              valueFrom:
                secretKeyRef: { name: spice-keys, key: HF_TOKEN }
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: shared, mountPath: /shared }
            - { name: model, mountPath: /model }
      containers:
        - name: vllm
          args:
            - /model/untied
            - --served-model-name=$(MODEL)
            - --host=0.0.0.0
            - --port=8000
            - --max-model-len=16384
            - --generation-config=vllm
          env:
            - { name: VLLM_SERVER_DEV_MODE, value: "1" }
            - { name: VLLM_ALLOW_RUNTIME_LORA_UPDATING, $patch: delete }
          volumeMounts:
            - { name: model, mountPath: /model, readOnly: true }
      volumes:
        - name: model
          emptyDir: {}
