# vLLM's key leaves its reload routes open, and the ports of torchrun have no key. Only the controller may come in.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: spice-servers
spec:
  podSelector:
    matchExpressions:
      - { key: app.kubernetes.io/name, operator: In, values: [spice-vllm, spice-trainer] }
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels: { app.kubernetes.io/name: spice-controller }
      ports:
        - port: http
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: spice-controller
spec:
  podSelector:
    matchLabels: { app.kubernetes.io/name: spice-controller }
  policyTypes: [Ingress]
  ingress:
    - from:
        - namespaceSelector:
            matchLabels: { kubernetes.io/metadata.name: monitoring }
      ports:
        - port: metrics
