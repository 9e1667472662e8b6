import type { Parameters } from "./route.ts";
import type { Run } from "./source.ts";

export interface Scene {
  runs: readonly Run[];
  /** The chosen one, for what cannot be overlaid. */
  run: Run;
  parameters: Parameters;
}

export interface View {
  node: HTMLElement;
  /** Takes a new address or new data while keeping the reader's place. A view without it is built again. */
  update?(scene: Scene): void;
}
