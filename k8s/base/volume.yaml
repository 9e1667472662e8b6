# Versions, optimiser state, the run folder, the corpus and the model's download.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: spice-shared
spec:
  accessModes: [ReadWriteMany]
  resources:
    requests:
      storage: 200Gi
