/** The training curves, as one SVG with a panel for each figure and a line for each run. */
type Curve = readonly (number | null)[];
type Runs = Record<string, Record<keyof typeof PANELS, Curve>>;

const PANELS = { validRates: "Valid attempts", passRates: "Pass rate on its own questions" } as const;
const CELL = { width: 360, height: 240 };
const PLOT = { left: 45, top: 35, width: 295, height: 145 };
const COLOURS: readonly string[] = ["#1d4ed8", "#0e7490", "#c2410c", "#6b7280"];

export function drawCurves(runs: Runs): string {
  const figures = Object.keys(PANELS) as (keyof typeof PANELS)[];
  const width = CELL.width * figures.length;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${CELL.height}" font-family="sans-serif" font-size="12">`,
    "<title>Training curves, by iteration</title>",
    `<rect width="${width}" height="${CELL.height}" fill="#fff"/>`,
    ...figures.map((figure, index) => {
      const panel = drawPanel(
        PANELS[figure],
        Object.values(runs).map((run) => run[figure]),
      );
      return `<g transform="translate(${CELL.width * index})">${panel.join("\n")}</g>`;
    }),
    ...Object.keys(runs).map(
      (name, index) =>
        `<text x="${PLOT.left + 90 * index}" y="${CELL.height - 14}" fill="${COLOURS[index]}">${name}</text>`,
    ),
    "</svg>\n",
  ].join("\n");
}

function drawPanel(title: string, curves: readonly Curve[]): string[] {
  const last = Math.max(1, ...curves.map(({ length }) => length - 1));
  const x = (iteration: number): number => Math.round(PLOT.left + (PLOT.width * iteration) / last);
  const y = (share: number): number => Math.round(PLOT.top + PLOT.height * (1 - share));
  const line = (curve: Curve, index: number): string => {
    const points = curve.flatMap((share, iteration) => (share === null ? [] : `${x(iteration)},${y(share)}`));
    return `<polyline points="${points.join(" ")}" fill="none" stroke-width="2" stroke="${COLOURS[index]}"/>`;
  };
  return [
    `<text x="${PLOT.left}" y="22" font-weight="bold">${title}, by iteration</text>`,
    ...[0, 0.5, 1].flatMap((share) => [
      `<path d="M${PLOT.left} ${y(share)}h${PLOT.width}" stroke="#e5e7eb"/>`,
      `<text x="${PLOT.left - 6}" y="${y(share) + 4}" text-anchor="end">${100 * share}%</text>`,
    ]),
    ...[0, last].map(
      (iteration) => `<text x="${x(iteration)}" y="${y(0) + 16}" text-anchor="middle">${iteration}</text>`,
    ),
    ...curves.map(line),
  ];
}
