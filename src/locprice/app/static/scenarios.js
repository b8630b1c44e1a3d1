// The list of scenarios, and keeping, naming and deleting them.

import { announce, attempt, button, byId, element, fill } from "./dom.js";
import { difference, figure } from "./format.js";
import { address, route } from "./route.js";
import { hasPlan, isRunning, lineage, remove, rename, store, unusedName } from "./store.js";

let listed, named;

byId("keep-form").addEventListener("submit", (event) => {
  event.preventDefault();
  const name = byId("keep-name").value.trim() || byId("keep-name").placeholder;
  attempt(byId("keep-error"), async () => {
    await rename(route().ids[0], name);
    announce(`Kept as ${name}.`);
  });
});

function outcome(scenario) {
  if (isRunning(scenario)) return "Solving…";
  if (scenario.state === "failed") return "Failed";
  if (!hasPlan(scenario)) return "No plan";
  const first = lineage(scenario).at(-1);
  return [figure(scenario.objective), " ", first !== scenario && difference(scenario, first)];
}

function item(scenario, currentId, showsData) {
  const { id, title, name } = scenario;
  const kind = [showsData && scenario.data_name, !scenario.reoptimised && "not re-optimised"]
    .filter(Boolean)
    .join(" · ");
  const link = element(
    "a",
    { href: address("plan", id), "aria-current": id === currentId && "true", "data-key": id },
    element("strong", title),
    element("span", outcome(scenario)),
    kind && element("span.hint", kind),
  );
  const erase = () => (!name || confirm(`Delete “${name}”?`)) && attempt(byId("scenarios-error"), () => remove(id));
  return element("li", link, button("×", erase, { class: "link", "aria-label": `Delete ${title}`, title: "Delete" }));
}

function showList(currentId) {
  const all = [...store.scenarios.values()];
  // Progress changes nothing here, and a link that is replaced under the pointer loses its click.
  const signature = JSON.stringify([currentId, all.map(({ id, title, name, state }) => [id, title, name, state])]);
  if (signature === listed) return;
  listed = signature;
  const showsData = new Set(all.map((scenario) => scenario.data_name)).size > 1;
  const group = (title, scenarios) =>
    scenarios.length > 0 && [
      element("h2", title),
      element(
        "ul",
        scenarios.map((one) => item(one, currentId, showsData)),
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
  Object.assign(byId("keep-name"), { value: name ?? "", placeholder: name ?? unusedName("Scenario") });
}

export function showScenarios(current) {
  showList(current.id);
  showName(current);
}
