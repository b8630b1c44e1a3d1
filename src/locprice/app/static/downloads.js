// A scenario as a workbook, a page, or the command that repeats it.

import { download } from "./api.js";
import { attempt, busy, button, byId, element, fill } from "./dom.js";

let shown;

async function save(kind, control, errorPlace) {
  if (control.hasAttribute("aria-busy")) return;
  await attempt(errorPlace, () => busy(control, () => download(`scenarios/${shown.id}/download/${kind}`)));
}

function showCommand() {
  byId("command-text").textContent = shown.command;
  byId("command-note").textContent = shown.command_note;
  byId("command-copy").textContent = "Copy";
  byId("command").showModal();
}

byId("command-download").addEventListener("click", ({ target }) => save("command", target, byId("command-error")));
byId("command-copy").addEventListener("click", ({ target }) =>
  attempt(byId("command-error"), async () => {
    await navigator.clipboard.writeText(shown.command);
    target.textContent = "Copied";
  }),
);

export function showDownloads(scenario) {
  shown = scenario;
  const file = (label, kind) => button(label, ({ target }) => save(kind, target, byId("plan-error")));
  const layers = (scenario.map ? ["GeoPackage", "Shapefile", "Parquet"] : []).map((as) => file(as, as.toLowerCase()));
  const controls = [file("Workbook", "workbook"), file("Page", "page"), ...layers, button("Command", showCommand)];
  fill(byId("downloads"), scenario.state === "done" && [element("span.hint", "Download"), controls]);
}
