// Getting data in: dropping files, choosing them, and the examples.

import { download } from "./api.js";
import { upload, useExample } from "./data.js";
import { attempt, button, byId, element, fill } from "./dom.js";
import { capitalised } from "./format.js";
import { go } from "./route.js";
import { store } from "./store.js";

let isAdding = false;

const isTable = ({ name }) => /\.(csv|tsv)$/i.test(name);

/** Tables are often dropped one at a time. Only data that cannot be read yet take more, so that none are mixed by mistake. */
const isIncomplete = () => Boolean(store.data?.error) && store.data.files.every(isTable);

function choose(toAdd) {
  isAdding = toAdd;
  byId("files").click();
}

/** A dropped folder stands for the files in it. */
async function filesOf(transfer) {
  const dropped = [...transfer.items].filter((item) => item.kind === "file");
  const found = dropped.map(async (item) => {
    const entry = item.webkitGetAsEntry();
    if (!entry?.isDirectory) return item.getAsFile();
    const entries = await new Promise((resolve) => entry.createReader().readEntries(resolve, () => resolve([])));
    const tables = entries.filter((inner) => inner.isFile && /\.(csv|tsv|xlsx)$/i.test(inner.name));
    return Promise.all(tables.map((inner) => new Promise((resolve) => inner.file(resolve))));
  });
  return (await Promise.all(found)).flat();
}

byId("choose").addEventListener("click", () => choose(false));
byId("add").addEventListener("click", () => choose(true));
byId("files").addEventListener("change", ({ target }) => {
  if (target.files.length) upload([...target.files], isAdding);
  target.value = "";
});

// The whole window takes a drop, since a browser would otherwise leave the app to open the file.
addEventListener("dragover", (event) => {
  if (!event.dataTransfer.types.includes("Files")) return;
  event.preventDefault();
  byId("drop").classList.add("active");
});
addEventListener("dragleave", () => byId("drop").classList.remove("active"));
addEventListener("drop", async (event) => {
  if (!event.dataTransfer.types.includes("Files")) return;
  event.preventDefault();
  byId("drop").classList.remove("active");
  const files = await filesOf(event.dataTransfer);
  go("data");
  upload(files, isIncomplete() && files.every(isTable));
});

export function showSources() {
  const replacing = isIncomplete() ? "More CSV files join these." : "They replace these data. Your scenarios stay.";
  byId("drop-hint").textContent = store.data ? replacing : "They stay on this computer.";
  byId("add").hidden = !store.data;
  byId("choose").classList.toggle("primary", !store.data);
  const cards = store.examples.map(({ name, title, about }) => {
    const content = [element("span.eyebrow", capitalised(name)), element("strong", title), element("span.hint", about)];
    const open = async () => (await useExample(name)) && byId("data-title").focus();
    return button(content, open, { class: "example", "data-key": name });
  });
  fill(byId("examples"), cards);
  const templates = store.families.map(({ name, about }) => {
    const save = () => attempt(byId("template-error"), () => download(`templates/${name}`));
    return button(capitalised(name), save, { class: "link", title: about, "aria-label": `Template for a ${name}` });
  });
  fill(byId("templates"), "A workbook to fill in:", templates);
}
