// The first step: the files, how they were read, the options, and the button that solves.

import { amend, inTurn } from "./data.js";
import { attempt, byId, element, fill, showError } from "./dom.js";
import { OptionsForm } from "./options.js";
import { projectControls } from "./projects.js";
import { showReading } from "./reading.js";
import { go, route } from "./route.js";
import { create, setName, store } from "./store.js";

const form = new OptionsForm(byId("data-options"));
let shown, named, isSolving;

// Clearing it only on leaving the box would move the Solve button from under the click that leaves.
byId("data-options").addEventListener("input", () => showError(byId("solve-error"), null));
byId("data-options").addEventListener("change", () => amend({ options: form.values }));

byId("solve-form").addEventListener("submit", async (event) => {
  event.preventDefault();
  if (isSolving) return;
  isSolving = true;
  const options = form.values;
  const solve = () => create({ source: store.data.source, options, keep: true });
  const scenario = await attempt(byId("solve-error"), () => form.marking(() => inTurn(solve)));
  isSolving = false;
  if (scenario && route().view === "data") go("plan", scenario.id);
});

function lead({ error, tables }) {
  if (error?.answers.length) return "Answer the question below, and these data can be solved.";
  if (error) return "These data cannot be solved yet. Correct a file, a column or an option below.";
  return tables.length
    ? "Check what each column is used for, set the options, and solve."
    : "Set the options, and solve.";
}

export function showData() {
  const { data, name } = store;
  if (name !== named) {
    named = byId("data-title").textContent = name;
    fill(byId("project-controls"), projectControls(store, byId("reading-error"), setName));
  }
  if (data === shown) return;
  shown = data;
  byId("data-lead").textContent = lead(data);
  const isAboutOption = Boolean(data.error?.field) && !data.error.answers.length;
  const mistakes = data.mistakes.length ? data.mistakes : isAboutOption ? [data.error] : [];
  showReading(data, isAboutOption ? null : data.error);
  fill(
    byId("solve-error"),
    mistakes.map(({ message }) => element("p.message.error", message)),
  );
  form.show(data.form, data.source.options);
  form.mark(...mistakes);
}
