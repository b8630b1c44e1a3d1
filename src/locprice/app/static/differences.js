// What differs between two scenarios, as tables and lists.

import { element, scrolling } from "./dom.js";
import { capitalised, DASH, figure, price } from "./format.js";

const NOBODY = "Not served";

/** The first `textCount` columns hold text, and the others figures. */
function table(title, headings, rows, textCount = 1) {
  const line = (tag, cells) =>
    element(
      "tr",
      cells.map((cell, at) => element(at < textCount ? `${tag}.text` : tag, cell)),
    );
  const made = element(
    "table.lp-table",
    element("thead", line("th", headings)),
    element(
      "tbody",
      rows.map((row) => line("td", row)),
    ),
  );
  return scrolling(made, title);
}

function figures({ figures: rows }) {
  const tone = { a: "worse", b: "better" };
  const row = ({ label, a, b, change, better }) => [
    label,
    a,
    b,
    change && element(`span.change.${tone[better] ?? ""}`, change),
  ];
  return table("Figures", ["Figure", "A", "B", "B less A"], rows.map(row));
}

function onlyIn(side, ids, label) {
  return (
    ids.length > 0 && [
      element("h3", label ? `${label}, only in ${side}` : `Only in ${side}`),
      element(
        "ul.tags",
        ids.map((id) => element("li.tag", id)),
      ),
    ]
  );
}

function titledTable(title, headings, rows, textCount) {
  return rows.length > 0 && [element("h3", title), table(title, headings, rows, textCount)];
}

function moves({ noun, count, flows, rows }) {
  const hasDemand = flows.some(({ demand }) => demand !== null);
  const ends = ({ from, to }) => [from ?? NOBODY, to ?? NOBODY];
  const headings = ["In A", "In B", capitalised(noun), ...(hasDemand ? ["Demand"] : [])];
  const flowRows = flows.map((flow) => [
    ...ends(flow),
    figure(flow.count),
    ...(hasDemand ? [figure(flow.demand)] : []),
  ]);
  return [
    titledTable(`${capitalised(noun)} that move: ${figure(count)}`, headings, flowRows, 2),
    element(
      "details",
      element("summary", rows.length < count ? `The first ${figure(rows.length)}, one by one` : "One by one"),
      table(
        capitalised(noun),
        ["Name", "In A", "In B"],
        rows.map((row) => [row.id, ...ends(row)]),
        3,
      ),
    ),
  ];
}

export function differencesOf(comparison) {
  const { opened, closed, others, prices, options, moved } = comparison;
  const changes = [
    onlyIn("A", closed),
    onlyIn("B", opened),
    ...others.flatMap((other) => [onlyIn("A", other.closed, other.label), onlyIn("B", other.opened, other.label)]),
    titledTable(
      "Options",
      ["Option", "A", "B"],
      options.map(({ label, a, b }) => [label, a || DASH, b || DASH]),
    ),
    titledTable(
      "Prices",
      ["Site", "A", "B"],
      prices.map(({ site, a, b }) => [site, price(a), price(b)]),
    ),
    moved?.count > 0 && moves(moved),
  ].filter(Boolean);
  return [
    element("section.card", element("h2", "Figures"), figures(comparison)),
    element(
      "section.card",
      element("h2", "What changed"),
      changes.length ? changes : element("p.hint", "The plans are the same."),
    ),
  ];
}
