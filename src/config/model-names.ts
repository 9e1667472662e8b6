/** Apart from the schema and the installer, so that `--help` loads neither. */

export const DEFAULT_MODEL = "HuggingFaceTB/SmolLM2-135M-Instruct";

/** What `--model` calls the 4-bit copy of that model, which comes in a Python package. */
export const PACKAGED_MODEL = "smollm2-135m";

export function isSmallModel(name: string | null): boolean {
  return name === null || name === DEFAULT_MODEL || name === PACKAGED_MODEL;
}
