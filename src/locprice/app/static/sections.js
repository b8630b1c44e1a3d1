// The tables and charts of the saved page, under the map.

import { get } from "./api.js";
import { attempt, element, fill, scrolling } from "./dom.js";

const unfolded = new Set();

/** A folded part whose content is made when it is first opened. It stays open from one scenario to the next. */
function folded(title, summary, content) {
  const [place, errorPlace] = [element("div"), element("div", { role: "alert" })];
  const ontoggle = ({ target }) => {
    if (target.open) unfolded.add(title);
    else unfolded.delete(title);
    if (target.open && !place.hasChildNodes()) attempt(errorPlace, () => content(place));
  };
  return element("details", { ontoggle, open: unfolded.has(title) }, element("summary", summary), place, errorPlace);
}

export function tableCard({ title, text, grid, is_folded: isFolded }, onSelect) {
  const table = () => [
    scrolling(locprice.buildTable(grid, { onSelect }), title),
    grid.note && element("p.hint", `${grid.note} The workbook has them all.`),
  ];
  return element(
    "section.card",
    element("h2", title),
    text && element("p.hint", text),
    isFolded ? folded(title, `Show the table (${grid.size})`, (place) => fill(place, table())) : table(),
  );
}

/** As an image, an SVG runs no script and needs no inline style. */
const chart = ({ title, text, svg }) => [
  element("h3", title),
  element("p.hint", text),
  element("div.chart", element("img", { alt: title, src: `data:image/svg+xml,${encodeURIComponent(svg)}` })),
];

/** Charts take seconds to draw, so they wait to be asked for. */
export function chartsCard(id) {
  const draw = async (place) => {
    fill(place, element("p.hint", "Drawing…"));
    const { plots } = await get(`scenarios/${id}/plots`);
    fill(place, plots.length ? plots.map(chart) : element("p.hint", "This plan has no chart but its map."));
  };
  return element("section.card", element("h2", "Charts"), folded("Charts", "Show the charts", draw));
}
