// Figures and names as the saved page writes them.

import { element } from "./dom.js";

export const DASH = "–";
const WHOLE_FROM = 1e5;

const written = (value, digits) => value.toLocaleString("en-US", digits).replace("-", "−");

export function figure(value) {
  if (value == null) return DASH;
  const size = Math.abs(value);
  if (size >= WHOLE_FROM || Number.isInteger(value)) return written(value, { maximumFractionDigits: 0 });
  return written(
    value,
    size >= 1 ? { minimumFractionDigits: 2, maximumFractionDigits: 2 } : { maximumSignificantDigits: 3 },
  );
}

/** A price keeps its digits: one that is rounded up loses the customer who set it. */
export const price = (value) =>
  value == null
    ? DASH
    : written(value, { minimumFractionDigits: Number.isInteger(value) ? 0 : 2, maximumFractionDigits: 10 });

export const percent = (share) => (share == null ? DASH : `${written(100 * share, { maximumSignificantDigits: 3 })}%`);

export const counted = (count, noun) => `${figure(count)} ${noun}${count === 1 ? "" : "s"}`;

export const capitalised = (name) => name.charAt(0).toUpperCase() + name.slice(1).replaceAll("_", " ");

/** How a scenario's objective differs from another's, coloured by whether it is better. Null if they do not compare. */
export function difference(scenario, other) {
  if (scenario.objective == null || other?.objective == null) return null;
  if (scenario.objective_label !== other.objective_label) return null;
  const exact = scenario.objective - other.objective;
  const change = Math.abs(other.objective) >= WHOLE_FROM && Math.abs(exact) >= 1 ? Math.round(exact) : exact;
  if (change === 0) return element("span.change", "no change");
  const share = other.objective ? ` (${percent(Math.abs(change / other.objective))})` : "";
  const verdict = change < 0 === scenario.is_minimised ? "better" : "worse";
  return element(`span.change.${verdict}`, { title: verdict }, `${change > 0 ? "+" : ""}${figure(change)}${share}`);
}

/** A difference, with the name of what it is measured against. */
export function against(scenario, other, name = other?.title) {
  const change = difference(scenario, other);
  return change && element("span.difference", change, " ", element("span.against", `against ${name}`));
}
