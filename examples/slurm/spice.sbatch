#!/bin/bash
# One node: vLLM replicas, the trainer and the controller. It has never been run under Slurm.
#
#   sbatch --export=ALL,CORPUS=/shared/documents.jsonl,WORK=/shared/spice/first spice.sbatch [FLAGS OF run]
#
# The same WORK again resumes, so a job that is requeued goes on where it stopped.
#SBATCH --job-name=spice
#SBATCH --nodes=1
#SBATCH --gpus-per-node=8
#SBATCH --cpus-per-task=32
#SBATCH --mem=256G
#SBATCH --time=24:00:00
#SBATCH --requeue
#SBATCH --signal=B:USR1@300
#SBATCH --open-mode=append
set -euo pipefail

: "${CORPUS:?Set CORPUS to your documents.}" "${WORK:?Set WORK to a folder that outlives the job.}"
: "${MODEL:=Qwen/Qwen3-4B-Base}" "${REPLICAS:=4}" "${RANKS:=4}" "${CONTEXT_TOKENS:=16384}"
# Jobs that share a node get different ports.
: "${FIRST_PORT:=$((20000 + ${SLURM_JOB_ID:-0} % 500 * 20))}"
IFS=, read -ra gpus <<<"${CUDA_VISIBLE_DEVICES:-}"
if ((${#gpus[@]} < REPLICAS + RANKS)); then
  echo "error: $REPLICAS replicas and $RANKS ranks need a GPU each, but this job has ${#gpus[@]}." >&2
  exit 2
fi
mkdir -p "$WORK/logs"
trap 'kill $(jobs -p) 2>/dev/null || true; wait' EXIT
# Slurm requeues after preemption or a lost node, but not at the time limit.
trap 'kill "${controller:-}" 2>/dev/null && wait "$controller" || true; scontrol requeue "$SLURM_JOB_ID"; exit' USR1

# Restarts a server that dies. The controller waits for it, and gives it the current weights.
keep_running() {
  local log=$WORK/logs/$1.log
  shift
  trap 'kill $(jobs -p) 2>/dev/null || true; wait; exit' TERM
  for _ in 1 2 3 4 5; do
    "$@" >>"$log" 2>&1 &
    wait $! || true
  done
}

servers=()
ports=()
for ((replica = 0; replica < REPLICAS; replica++)); do
  port=$((FIRST_PORT + 1 + replica))
  keep_running "vllm-$replica" env CUDA_VISIBLE_DEVICES="${gpus[replica]}" VLLM_SERVER_DEV_MODE=1 \
    vllm serve "$MODEL" --host 127.0.0.1 --port "$port" --max-model-len "$CONTEXT_TOKENS" \
    --generation-config vllm --logprobs-mode processed_logprobs &
  servers+=(--vllm "http://127.0.0.1:$port")
  ports+=("$port")
done
keep_running trainer env CUDA_VISIBLE_DEVICES="$(IFS=,; echo "${gpus[*]:REPLICAS:RANKS}")" \
  spice-orchestrate trainer --model "$MODEL" --dir "$WORK/weights" --port "$FIRST_PORT" --device cuda --ranks "$RANKS" &

for port in "${ports[@]}" "$FIRST_PORT"; do
  until curl --silent --fail --noproxy '*' --output /dev/null "http://127.0.0.1:$port/health"; do
    if (($(jobs -pr | wc -l) <= REPLICAS)); then
      echo "error: A server keeps failing to start. See $WORK/logs." >&2
      exit 1
    fi
    sleep 1
  done
done

spice-orchestrate run "${servers[@]}" --trainer "http://127.0.0.1:$FIRST_PORT" --corpus "$CORPUS" --out "$WORK/run" "$@" &
controller=$!
wait "$controller"
