/** The two curves, as an SVG that needs no script, font or other file. */
import { percent } from "../../base/text.ts";
import { describeDocuments } from "./describe.ts";
import type { CrossplayResult, PairingResult } from "./records.ts";

const WIDTH = 900;
const HEIGHT = 420;
const PANEL = { top: 92, width: 370, height: 270, inset: 14 };
const GRID_LINES: readonly number[] = [0, 0.25, 0.5, 0.75, 1];
/** The room that a label on the horizontal axis needs. */
const LABEL_WIDTH = 34;

interface Panel {
  left: number;
  title: string;
  colour: string;
  pairings: readonly PairingResult[];
}

export function drawChart(result: CrossplayResult): string {
  const { run, fixed, challengers, reasoners } = result;
  const title = `Cross-play of ${run}`;
  const caption = `Pass rate against the checkpoint after ${fixed} iterations, on ${describeDocuments(result)}, with 95% intervals.`;
  const panels: Panel[] = [
    {
      left: 60,
      title: "Each Challenger, fixed Reasoner (lower is harder)",
      colour: "#c2410c",
      pairings: challengers,
    },
    {
      left: 505,
      title: "Each Reasoner, fixed Challenger (higher is better)",
      colour: "#1d4ed8",
      pairings: reasoners,
    },
  ];
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${HEIGHT}" viewBox="0 0 ${WIDTH} ${HEIGHT}" ` +
      'role="img" font-family="sans-serif" font-size="12" fill="#1f2937">',
    `<title>${escaped(title)}</title>`,
    `<rect width="${WIDTH}" height="${HEIGHT}" fill="#fff"/>`,
    text(20, 28, title, 'font-size="17" font-weight="bold"'),
    text(20, 48, caption, 'fill="#4b5563"'),
    ...panels.flatMap(drawPanel),
    "</svg>\n",
  ].join("\n");
}

function drawPanel({ left, title, colour, pairings }: Panel): string[] {
  const { top, width, height, inset } = PANEL;
  const [first = 0, last = 0] = [pairings[0]?.iterations, pairings.at(-1)?.iterations];
  const x = (iterations: number): number =>
    Math.round(
      left + inset + (width - 2 * inset) * (last > first ? (iterations - first) / (last - first) : 0.5),
    );
  const y = (share: number): number => Math.round(top + height * (1 - share));
  const points = pairings.flatMap(({ iterations, passRate, interval: [low, high] }) =>
    passRate === null ? [] : [{ x: x(iterations), y: y(passRate), low: y(low), high: y(high) }],
  );
  const labelled: number[] = [];
  for (const { iterations } of pairings) {
    const previous = labelled.at(-1);
    if (previous === undefined || x(iterations) - x(previous) >= LABEL_WIDTH) labelled.push(iterations);
  }
  const centred = 'text-anchor="middle"';
  return [
    text(left, top - 14, title, 'font-weight="bold"'),
    ...GRID_LINES.flatMap((share) => [
      `<path d="M${left} ${y(share)}h${width}" stroke="#e5e7eb"/>`,
      text(left - 8, y(share) + 4, percent(share), 'text-anchor="end"'),
    ]),
    ...labelled.map((iterations) => text(x(iterations), top + height + 18, String(iterations), centred)),
    text(left + width / 2, top + height + 40, "Iterations", centred),
    `<polyline points="${points.map((at) => `${at.x},${at.y}`).join(" ")}" fill="none" stroke="${colour}" stroke-width="2"/>`,
    ...points.flatMap((at) => [
      `<path d="M${at.x - 4} ${at.high}h8m-4 0V${at.low}m-4 0h8" fill="none" stroke="${colour}" opacity="0.6"/>`,
      `<circle cx="${at.x}" cy="${at.y}" r="3.5" fill="${colour}"/>`,
    ]),
  ];
}

function text(x: number, y: number, content: string, attributes: string): string {
  return `<text x="${x}" y="${y}" ${attributes}>${escaped(content)}</text>`;
}

function escaped(content: string): string {
  return content.replace(/\p{Cc}/gu, " ").replace(/[<>&]/g, (character) => `&#${character.charCodeAt(0)};`);
}
