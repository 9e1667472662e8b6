import { gzipSync } from "node:zlib";
import { placeOf } from "../analysis/place.ts";
import type { Episode } from "../runlog/records.ts";
import type { PackedEpisode } from "./data.ts";

const SHORTEST_TEXT = 64;

/** Compressed JSON in base64, which has no character that could end a script element. */
export function pack(value: unknown): string {
  return gzipSync(JSON.stringify(value)).toString("base64");
}

/** If the episode would take more than `mostBytes`, its longest texts lose their middles, and say so. */
export function packEpisode(episode: Episode, mostBytes = Number.POSITIVE_INFINITY): PackedEpisode {
  let packed = pack(episode);
  for (let length = 8192; packed.length > mostBytes && length >= SHORTEST_TEXT; length /= 2) {
    const shortened = JSON.stringify(episode, (key, value) =>
      key === "text" ? shorten(value, length) : value,
    );
    packed = pack(JSON.parse(shortened));
  }
  return { ...placeOf(episode), packed };
}

/** What an episode adds to the file, with its place. */
export function packedBytes(episode: PackedEpisode): number {
  return JSON.stringify(episode).length + 1;
}

function shorten(text: unknown, length: number): unknown {
  if (typeof text !== "string" || text.length <= length) return text;
  const gap = `\n[${text.length - length} characters are left out of this file. report --serve shows them.]\n`;
  return text.slice(0, length / 2) + gap + text.slice(-length / 2);
}
