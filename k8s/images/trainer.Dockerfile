# This image has never been built. Build the controller's first, then:
#   docker build -f k8s/images/trainer.Dockerfile -t spice-trainer:0.1.0 k8s/images
ARG CONTROLLER_IMAGE=spice-controller:0.1.0
FROM ${CONTROLLER_IMAGE}
USER 0
# PyTorch's wheels bring the CUDA libraries, and the node brings the driver. Triton needs a C compiler.
RUN apt-get update && apt-get install --yes --no-install-recommends python3-venv python3-dev gcc libc6-dev \
 && rm -rf /var/lib/apt/lists/*
RUN python3 -m venv /opt/python \
 && /opt/python/bin/pip install --no-cache-dir --no-deps -r /app/trainer/requirements/trainer.txt
ENV SPICE_PYTHON=/opt/python/bin/python \
    NVIDIA_DRIVER_CAPABILITIES=compute,utility \
    LD_LIBRARY_PATH=/usr/local/nvidia/lib64
USER 1000
