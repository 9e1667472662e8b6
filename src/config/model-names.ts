/** What `--model` calls the packaged SmolLM2-135M-Instruct. Apart, so that `--help` loads no installer. */
export const SMALL_MODEL = "smollm2-135m";
