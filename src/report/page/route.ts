/** All that a link must restore is in the address, as in `#episodes?run=first&episode=12/3&attempt=5`. */
import type { Place } from "../../analysis/place.ts";

export const VIEWS = {
  overview: "Overview",
  episodes: "Episodes",
  documents: "Early and late",
  run: "Run",
} as const;

export type ViewName = keyof typeof VIEWS;
export type Parameters = Record<string, string | undefined>;

export interface Route {
  view: ViewName;
  parameters: Parameters;
}

export function currentRoute(): Route {
  const [view = "", ...query] = location.hash.slice(1).split("?");
  return {
    view: Object.hasOwn(VIEWS, view) ? (view as ViewName) : "overview",
    parameters: Object.fromEntries(new URLSearchParams(query.join("?"))),
  };
}

/** Stays with the chosen run, unless `parameters` names another. */
export function linkTo(view: ViewName, parameters: Parameters = {}): string {
  const given = Object.entries({ run: currentRoute().parameters.run, ...parameters });
  const query = new URLSearchParams(given.flatMap(([key, value]) => (value ? [[key, value]] : [])));
  return `#${view}${query.size > 0 ? `?${String(query).replaceAll("%2F", "/")}` : ""}`;
}

export function placeParameters({ iteration, slot, attempt }: Place): Parameters {
  return { episode: `${iteration}/${slot}`, attempt: attempt?.toString() };
}

export function placeIn({ episode, attempt }: Parameters): Place | null {
  const [, iteration, slot] = episode?.match(/^(\d+)\/(\d+)$/) ?? [];
  if (slot === undefined) return null;
  return { iteration: Number(iteration), slot: Number(slot), attempt: attempt ? Number(attempt) : undefined };
}
