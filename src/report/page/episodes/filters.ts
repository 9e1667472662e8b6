import type { Filter, Span } from "../../../analysis/filter.ts";
import { element } from "../dom.ts";
import { linkTo, type Parameters } from "../route.ts";
import type { Run } from "../source.ts";

const FIELDS = ["text", "from", "to", "format", "pass", "source"] as const;
const TYPING_MILLISECONDS = 300;

const PASS_RATES: ReadonlyMap<string, Span> = new Map([
  ["none right", { from: 0, to: 0 }],
  ["some right", { from: Number.EPSILON, to: 1 - Number.EPSILON }],
  ["all right", { from: 1, to: 1 }],
]);

/** The part of an address that selects episodes. */
export function filterParameters(parameters: Parameters): Parameters {
  return Object.fromEntries(FIELDS.map((field) => [field, parameters[field] || undefined]));
}

export function filterOf({ text, from, to, format, pass = "", source }: Parameters): Filter {
  const iteration = { from: Number(from ?? 0), to: Number(to ?? Number.POSITIVE_INFINITY) };
  return { text, iteration, taskFormat: format, passRate: PASS_RATES.get(pass), source };
}

/** Writes to the address, from which `show` is called in turn. */
export function filterForm({ iterations }: Run): { node: HTMLElement; show(parameters: Parameters): void } {
  const formats = new Set(iterations.flatMap(({ formats }) => Object.keys(formats)));
  const input = (name: string, type: string, label: string): HTMLInputElement =>
    element("input", { name, type, placeholder: label, ariaLabel: label, min: "0" });
  const select = (name: string, label: string, values: Iterable<string>): HTMLSelectElement => {
    const options = [...values].map((value) => element("option", { value }, value));
    return element("select", { name, ariaLabel: label }, element("option", { value: "" }, label), ...options);
  };
  const fields = [
    Object.assign(input("text", "search", "Search documents, questions, replies"), { id: "search" }),
    input("from", "number", "From iteration"),
    input("to", "number", "To iteration"),
    select("format", "Any format", formats),
    select("pass", "Any pass rate", PASS_RATES.keys()),
    input("source", "search", "Source"),
  ];
  let typing: number | undefined;
  const apply = (): void => {
    clearTimeout(typing);
    typing = undefined;
    const values = Object.fromEntries(fields.map(({ name, value }) => [name, value]));
    if (node.isConnected) location.replace(linkTo("episodes", values));
  };
  const node = element("search", "filters", ...fields);
  node.oninput = () => {
    clearTimeout(typing);
    typing = window.setTimeout(apply, TYPING_MILLISECONDS);
  };
  node.onkeydown = ({ key }) => void (key === "Enter" && apply());
  return {
    node,
    show(parameters) {
      if (typing === undefined) for (const field of fields) field.value = parameters[field.name] ?? "";
    },
  };
}
