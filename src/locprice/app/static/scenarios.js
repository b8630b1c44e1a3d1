// The list of scenarios, and keeping, naming and deleting them.

import { announce, attempt, button, byId, element, fill } from "./dom.js";
import { against, figure } from "./format.js";
import { address, route } from "./route.js";
import { baselineOf, hasPlan, isRunning, remove, rename, store, unusedName } from "./store.js";

let listed, named;

byId("keep-form").addEventListener("submit", (event) => {
  event.preventDefault();
  const name = byId("keep-name").value.trim() || byId("keep-name").placeholder;
  attempt(byId("keep-error"), async () => {
    await rename(route().ids[0], name);
    byId("keep-form").reset();
    announce(`Kept as ${name}.`);
  });
});

function outcome(scenario) {
  if (isRunning(scenario)) return "Solving…";
  if (scenario.state === "failed") return "Failed";
  if (!hasPlan(scenario)) return "No plan";
  return [figure(scenario.objective), " ", against(scenario, baselineOf(scenario))];
}

function item(scenario, currentId) {
  const { id, title, name } = scenario;
  const isHeld = !scenario.reoptimised && !scenario.is_today;
  const kind = [scenario.places !== store.data.places && "earlier data", isHeld && "not re-optimised"]
    .filter(Boolean)
    .join(" · ");
  const link = element(
    "a",
    { href: address("plan", id), "aria-current": id === currentId && "true", "data-key": id },
    element("strong", title),
    element("span", outcome(scenario)),
    kind && element("span.hint", kind),
  );
  const erase = async () => {
    if (name && !confirm(`Delete “${name}”?`)) return;
    await attempt(byId("scenarios-error"), () => remove(id));
    if (document.activeElement === document.body) byId("scenarios").querySelector("[aria-current]")?.focus();
  };
  return element("li", link, button("×", erase, { class: "link", "aria-label": `Delete ${title}`, title: "Delete" }));
}

function showList(currentId) {
  const all = [...store.scenarios.values()];
  // Progress changes nothing here, and a link that is replaced under the pointer loses its click.
  const signature = JSON.stringify([
    currentId,
    store.data.places,
    all.map(({ id, title, name, state }) => [id, title, name, state]),
  ]);
  if (signature === listed) return;
  listed = signature;
  const group = (title, scenarios) =>
    scenarios.length > 0 && [
      element("h2", title),
      element(
        "ul",
        scenarios.map((one) => item(one, currentId)),
      ),
    ];
  const recent = all.filter(({ name }) => !name).reverse();
  fill(
    byId("scenarios"),
    group(
      "Kept scenarios",
      all.filter(({ name }) => name),
    ),
    group("Recent what-ifs", recent),
  );
  // On a narrow screen the list is a strip.
  byId("scenarios").scrollLeft = byId("scenarios").querySelector("[aria-current]")?.parentElement.offsetLeft - 100;
}

function showName({ id, name, state }) {
  byId("keep-form").hidden = state !== "done";
  if (named === `${id} ${name}`) return;
  named = `${id} ${name}`;
  byId("keep-label").textContent = name ? "Name of this scenario" : "Keep this scenario as";
  byId("keep").textContent = name ? "Rename" : "Keep";
  // A name that is typed and not yet kept stays, since the user may re-optimise first.
  const box = byId("keep-name");
  const value = box.value === box.defaultValue ? (name ?? "") : box.value;
  Object.assign(box, { defaultValue: name ?? "", value, placeholder: name ?? unusedName("Scenario") });
}

export function showScenarios(current) {
  showList(current.id);
  showName(current);
}
