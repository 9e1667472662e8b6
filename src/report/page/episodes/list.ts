import { within } from "../../../analysis/filter.ts";
import { describePlace } from "../../../analysis/place.ts";
import { grouped, percent } from "../../../base/text.ts";
import type { EpisodeRow } from "../../rows.ts";
import { element, failure, fill, note } from "../dom.ts";
import { linkTo, type Parameters, placeParameters } from "../route.ts";
import type { EpisodeLog } from "../source.ts";
import { loggedLine } from "../text/render.ts";
import { filterOf } from "./filters.ts";

const PAGE_ROWS = 50;

/** The episodes that a filter selects, newest iteration first. It reads on only as far as the reader scrolls. */
export class EpisodeList {
  private readonly end = element("div", { role: "status" });
  readonly node: HTMLElement = element("div", "rows", this.end);
  private readonly unread: number[];
  private readonly links = new Map<string, HTMLElement>();
  private readonly watcher = new IntersectionObserver(([entry]) => entry?.isIntersecting && this.readOn());
  private chosen: string | undefined;
  private closed = false;

  constructor(
    private readonly log: EpisodeLog,
    private readonly parameters: Parameters,
    private readonly onFirst: (row: EpisodeRow) => void,
  ) {
    const span = filterOf(parameters).iteration;
    this.unread = log.iterations.filter((iteration) => within(span, iteration));
    void this.readOn();
  }

  choose(episode: string): void {
    this.chosen = episode;
    for (const [place, link] of this.links) link.ariaCurrent = String(place === episode);
  }

  close(): void {
    this.closed = true;
    this.watcher.disconnect();
  }

  private async readOn(): Promise<void> {
    this.watcher.disconnect();
    const wanted = this.links.size + PAGE_ROWS;
    while (this.links.size < wanted) {
      const iteration = this.unread.pop();
      if (iteration === undefined) break;
      fill(this.end, note(`Searching iteration ${iteration}…`));
      const rows = await this.log.rows(iteration, filterOf(this.parameters)).catch((error) => {
        this.end.before(failure(error));
        return [];
      });
      if (this.closed || !this.node.isConnected) return;
      for (const row of rows) this.add(row);
    }
    if (this.unread.length > 0) this.watcher.observe(this.end);
    else
      fill(
        this.end,
        note(this.links.size > 0 ? `Episodes found: ${grouped(this.links.size)}.` : "No episode matches."),
      );
  }

  private add(row: EpisodeRow): void {
    const place = describePlace(row);
    const pass = `${row.valid > 1 ? "this task: " : ""}pass ${percent(row.passRate)}`;
    const facts = [row.format, `${row.valid}/${row.attempts} valid`, pass];
    const link = element(
      "a",
      {
        className: "row",
        href: linkTo("episodes", { ...this.parameters, ...placeParameters(row) }),
        ariaCurrent: String(place === this.chosen),
      },
      element("span", "facts", element("b", {}, place), ...facts.map((fact) => element("span", {}, fact))),
      row.question === null
        ? element("span", "excerpt faint", "No valid question")
        : element("span", "excerpt", ...loggedLine(row.question)),
    );
    this.end.before(link);
    if (this.links.set(place, link).size === 1) this.onFirst(row);
  }
}
