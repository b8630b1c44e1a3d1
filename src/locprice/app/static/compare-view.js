// The third step: two scenarios side by side, on maps that move together.

import { get } from "./api.js";
import { differencesOf } from "./differences.js";
import { attempt, byId, element, fill, optionsOf } from "./dom.js";
import { against } from "./format.js";
import { ScenarioMap } from "./maps.js";
import { address, go } from "./route.js";
import { hasPlan, load, store } from "./store.js";

const SIDES = ["a", "b"];
const selectOnBoth = (id) => maps.forEach(({ map }) => map.select(id));
const maps = SIDES.map((side) => new ScenarioMap(byId(`map-${side}`), selectOnBoth));
let wanted, unlink;

for (const side of SIDES) {
  byId(`choice-${side}`).addEventListener("change", () =>
    go("compare", ...SIDES.map((one) => byId(`choice-${one}`).value)),
  );
}

/** Only plans of one family compare. */
function choices(chosen) {
  const { family } = store.scenarios.get(chosen);
  const planned = [...store.scenarios.values()].filter(
    (scenario) => scenario.family === family && (hasPlan(scenario) || scenario.id === chosen),
  );
  const label = ({ title, name, reoptimised }) => (name || reoptimised ? title : `${title} (not re-optimised)`);
  const group = (title, isKept) => {
    const pairs = planned.filter(({ name }) => Boolean(name) === isKept).map((one) => [one.id, label(one)]);
    return pairs.length > 0 && element("optgroup", { label: title }, optionsOf(pairs, chosen));
  };
  return [group("Kept scenarios", true), group("Recent what-ifs", false)];
}

function about(scenario, other) {
  const changes = [...scenario.changes, ...scenario.changed_options].map(({ text }) => `${text} · `);
  return [
    element("h2", scenario.headline, " ", other && against(scenario, other, "A")),
    element("p.hint", changes, element("a", { href: address("plan", scenario.id) }, "Open this plan")),
  ];
}

async function draw(ids, signature) {
  // If this fails, nothing of the last pair may stay under the new names.
  for (const id of ["comparison", "about-a", "about-b"]) fill(byId(id));
  const [comparison, a, b] = await Promise.all([get(`comparison?a=${ids[0]}&b=${ids[1]}`), ...ids.map(load)]);
  if (signature !== wanted) return;
  const areLinked = a.map && b.map && `${a.map.frame}` === `${b.map.frame}`;
  byId("compare-lead").textContent = areLinked
    ? "The maps move together. Click a site to see its customers in both."
    : "";
  fill(byId("about-a"), about(a));
  fill(byId("about-b"), about(b, a));
  fill(byId("comparison"), differencesOf(comparison));
  unlink?.();
  unlink = null;
  await Promise.all([maps[0].show(a), maps[1].show(b)]);
  if (signature === wanted && areLinked) unlink = locprice.linkMaps(maps[0].map, maps[1].map);
}

export function showComparison(...ids) {
  const signature = JSON.stringify([
    ids,
    [...store.scenarios.values()].map(({ id, title, state }) => [id, title, state]),
  ]);
  if (signature === wanted) return;
  wanted = signature;
  SIDES.forEach((side, at) => fill(byId(`choice-${side}`), choices(ids[at])));
  const hideMaps = (error) => {
    maps.forEach((map) => map.show(null));
    throw error;
  };
  attempt(byId("compare-error"), () => draw(ids, signature).catch(hideMaps));
}
