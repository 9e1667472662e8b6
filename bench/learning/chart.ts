/** The training curves, as one SVG with a panel for each experiment. */
type Curve = readonly (number | null)[];

export interface Panel {
  title: string;
  seeds: Curve[];
  control: Curve;
}

const CELL = { width: 300, height: 220, columns: 3 };
const PLOT = { left: 45, top: 35, width: 235, height: 145 };
const SEED_COLOURS: readonly string[] = ["#1d4ed8", "#c2410c"];

export function drawCurves(panels: readonly Panel[]): string {
  const width = CELL.width * CELL.columns;
  const height = CELL.height * Math.ceil(panels.length / CELL.columns) + 24;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" font-family="sans-serif" font-size="12">`,
    "<title>Training curves</title>",
    `<rect width="${width}" height="${height}" fill="#fff"/>`,
    ...panels.map((panel, index) => {
      const corner = `${CELL.width * (index % CELL.columns)} ${CELL.height * Math.floor(index / CELL.columns)}`;
      return `<g transform="translate(${corner})">${drawPanel(panel).join("\n")}</g>`;
    }),
    `<text x="${PLOT.left}" y="${height - 10}">By iteration. Solid: two seeds. Dashed: learning rate 0.</text>`,
    "</svg>\n",
  ].join("\n");
}

function drawPanel({ title, seeds, control }: Panel): string[] {
  const last = control.length - 1;
  const x = (iteration: number): number => Math.round(PLOT.left + (PLOT.width * iteration) / last);
  const y = (share: number): number => Math.round(PLOT.top + PLOT.height * (1 - share));
  const line = (curve: Curve, style: string): string => {
    const points = curve.flatMap((share, iteration) => (share === null ? [] : `${x(iteration)},${y(share)}`));
    return `<polyline points="${points.join(" ")}" fill="none" stroke-width="2" ${style}/>`;
  };
  return [
    `<text x="${PLOT.left}" y="22" font-weight="bold">${title}</text>`,
    ...[0, 0.5, 1].flatMap((share) => [
      `<path d="M${PLOT.left} ${y(share)}h${PLOT.width}" stroke="#e5e7eb"/>`,
      `<text x="${PLOT.left - 6}" y="${y(share) + 4}" text-anchor="end">${100 * share}%</text>`,
    ]),
    ...[0, last].map(
      (iteration) => `<text x="${x(iteration)}" y="${y(0) + 16}" text-anchor="middle">${iteration}</text>`,
    ),
    line(control, 'stroke="#6b7280" stroke-dasharray="4 3"'),
    ...seeds.map((curve, index) => line(curve, `stroke="${SEED_COLOURS[index]}"`)),
  ];
}
