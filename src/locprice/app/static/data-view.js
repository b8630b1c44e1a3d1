// The first step: data in, how they were read, the options, and the button that solves.

import { inTurn, isAmended, setOptions } from "./data.js";
import { announce, attempt, byId, fill, showError } from "./dom.js";
import { showSources } from "./files.js";
import { OptionsForm } from "./options.js";
import { readingOf } from "./reading.js";
import { go, route } from "./route.js";
import { create, store, unusedName } from "./store.js";

const WELCOME = "Start from a spreadsheet of your sites and customers. Solve it, then ask “what if?” on the map.";
const form = new OptionsForm(byId("data-options"));
let shown, isSolving;

// Clearing it only on leaving the box would move the Solve button from under the click that leaves.
byId("data-options").addEventListener("input", () => showError(byId("solve-error"), null));
byId("data-options").addEventListener("change", () =>
  attempt(byId("solve-error"), () => form.marking(() => setOptions(form.values))),
);

byId("solve-form").addEventListener("submit", async (event) => {
  event.preventDefault();
  if (isSolving) return;
  isSolving = true;
  const solve = () => create({ options: form.values, name: unusedName("Plan") });
  const scenario = await attempt(byId("solve-error"), () => form.marking(() => inTurn(solve)));
  isSolving = false;
  if (scenario && route().view === "data") go("plan", scenario.id);
});

function lead(data) {
  if (!data) return WELCOME;
  if (data.error) return "These data cannot be solved yet. Correct a file, a column or an option below.";
  return data.tables.length
    ? "Check what each column is used for, set the options, and solve."
    : "Set the options, and solve.";
}

export function showData() {
  const { data } = store;
  if (data === shown) return;
  shown = data;
  byId("data-view").classList.toggle("empty", !data);
  byId("data-title").textContent = data?.name ?? "Where to open, and what to charge";
  byId("data-lead").textContent = lead(data);
  byId("solve-form").hidden = !data;
  showSources();
  if (!data) return;

  const isAboutOption = data.form.some(({ name }) => name === data.error?.field && name in data.options);
  showError(byId("reading-error"), isAboutOption ? null : data.error);
  showError(byId("solve-error"), isAboutOption ? data.error : null);
  fill(byId("reading"), readingOf(data, byId("reading").querySelector("details")?.open));
  // By the time that a correction is answered, the user may be typing the next.
  form.show(data.form, isAmended(data) ? undefined : data.options);
  form.mark(data.error);
  if (!data.error && !isAmended(data)) announce(`Read ${data.name}.`);
}
