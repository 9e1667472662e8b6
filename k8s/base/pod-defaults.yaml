# What every pod has in common.
- op: add
  path: /spec/template/spec/securityContext
  value:
    runAsNonRoot: true
    runAsUser: 1000
    runAsGroup: 1000
    fsGroup: 1000
    fsGroupChangePolicy: OnRootMismatch
    seccompProfile: { type: RuntimeDefault }
- op: add
  path: /spec/template/spec/automountServiceAccountToken
  value: false
# A Service named vllm would otherwise set VLLM_PORT, which vLLM reads as a setting of its own.
- op: add
  path: /spec/template/spec/enableServiceLinks
  value: false
- op: add
  path: /spec/template/spec/volumes/-
  value:
    name: shared
    persistentVolumeClaim: { claimName: spice-shared }
