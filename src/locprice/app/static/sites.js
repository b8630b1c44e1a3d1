// The table of sites, which does all that the map does, by keyboard and without coordinates.

import { button, byId, element, fill } from "./dom.js";
import { capitalised, counted, figure, price } from "./format.js";
import { earlierPlans } from "./store.js";
import { siteControls } from "./what-if.js";

const MOST_ROWS = 200;
let draw = () => {};

byId("site-filter").addEventListener("input", () => draw());

/** The first plan's sites lead in every what-if, so that no row moves from under the pointer. */
function listed(scenario, sites) {
  const first = [scenario, ...earlierPlans(scenario)].findLast((plan) => plan.sites);
  const leading = new Set(first?.sites.filter(({ open }) => open).map(({ id }) => id));
  const isCut = sites.length > MOST_ROWS;
  const leads = (site) => leading.has(site.id) || (isCut && (site.open || site.forced));
  return [...sites.filter(leads), ...sites.filter((site) => !leads(site))].slice(0, MOST_ROWS);
}

const CHANGES = { kept: "Kept", new: "New", closed: "Closes" };

function row(scenario, site, hasPrices, onSelect) {
  const state = CHANGES[site.change] ?? (site.open ? capitalised(site.holder ?? "open") : "Closed");
  return element(
    "tr",
    element(
      "td.text",
      button(site.id, () => onSelect(site.id), { class: "link", "data-key": `pick ${site.id}` }),
    ),
    element("td.text", element(`span.tag.${site.open ? "open" : ""}`, state)),
    hasPrices && element("td", price(site.price)),
    "marginal_value" in site && element("td", figure(site.marginal_value)),
    element("td.controls", element("div.site-controls", siteControls(scenario, site))),
  );
}

export function showSites(scenario, sites, onSelect) {
  byId("sites").hidden = !sites.length;
  draw = () => {
    const wanted = byId("site-filter").value.trim().toLowerCase();
    const matching = sites.filter(({ id }) => id.toLowerCase().includes(wanted));
    const rows = listed(scenario, matching);
    const hasPrices = sites.some((site) => site.price != null);
    const headings = [
      element("th.text", "Site"),
      element("th.text", "In this plan"),
      hasPrices && element("th", "Price"),
      sites.some((site) => "marginal_value" in site) && element("th", "Marginal value"),
    ];
    const table = element(
      "table.site-table",
      element("thead", element("tr", headings, element("th.controls", "What if…"))),
      element(
        "tbody",
        rows.map((site) => row(scenario, site, hasPrices, onSelect)),
      ),
    );
    fill(byId("site-rows"), table);
    const isCut = rows.length < sites.length;
    byId("site-count").textContent = isCut
      ? `${rows.length} of ${counted(sites.length, "site")}. The filter finds any other.`
      : "";
  };
  draw();
}
