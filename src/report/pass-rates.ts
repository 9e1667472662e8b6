import type { Episode } from "../runlog/records.ts";

/** Symmetric about a half, as the Challenger's reward is. */
export const PASS_RATE_BANDS: readonly { label: string; holds(rate: number): boolean }[] = [
  { label: "0%", holds: (rate) => rate === 0 },
  { label: "1–20%", holds: (rate) => rate <= 0.2 },
  { label: "21–40%", holds: (rate) => rate <= 0.4 },
  { label: "41–59%", holds: (rate) => rate < 0.6 },
  { label: "60–79%", holds: (rate) => rate < 0.8 },
  { label: "80–99%", holds: (rate) => rate < 1 },
  { label: "100%", holds: () => true },
];

export function countPassRates(episodes: readonly Episode[]): number[] {
  const bands = episodes
    .flatMap(({ attempts }) => attempts.flatMap(({ passRate }) => passRate ?? []))
    .map((rate) => PASS_RATE_BANDS.findIndex(({ holds }) => holds(rate)));
  return PASS_RATE_BANDS.map((_, index) => bands.filter((band) => band === index).length);
}
