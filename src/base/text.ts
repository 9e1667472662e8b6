/** How figures are shown to people. A figure that was not measured shows as a dash. */

export function percent(share: number | null, digits = 0): string {
  return share === null ? "-" : `${(100 * share).toFixed(digits)}%`;
}

export function fixed(value: number | null | undefined, digits: number): string {
  return value === null || value === undefined ? "-" : value.toFixed(digits);
}

export function grouped(count: number): string {
  return count.toLocaleString("en-US");
}

export function duration(seconds: number): string {
  const whole = Math.round(seconds);
  if (whole < 90) return `${whole} s`;
  const minutes = Math.round(whole / 60);
  if (minutes < 90) return `${minutes} min`;
  const hours = Math.floor(minutes / 60);
  return hours < 48 ? `${hours} h ${minutes % 60} min` : `${Math.floor(hours / 24)} d ${hours % 24} h`;
}

/** A share in percentage points, as the paper prints it. */
export function points(share: number): string {
  return (100 * share).toFixed(1).replace(/^-(?=0\.0$)/, "");
}

export function signedPoints(share: number): string {
  return points(share).replace(/^(?!-)/, "+");
}
