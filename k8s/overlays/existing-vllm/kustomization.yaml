# The trainer and the controller, for vLLM replicas that you run already. They must mount the volume spice-shared.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - ../../base
configMapGenerator:
  - name: spice-settings
    behavior: merge
    literals:
      # A headless Service of yours, in this namespace.
      - VLLM_URL=dns+http://vllm:8000
patches:
  - patch: |-
      { $patch: delete, apiVersion: apps/v1, kind: Deployment, metadata: { name: spice-vllm } }
  - patch: |-
      { $patch: delete, apiVersion: v1, kind: Service, metadata: { name: spice-vllm } }
