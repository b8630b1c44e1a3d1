// The first screen: the user's projects, and the ways to begin another.

import { download, get, send } from "./api.js";
import { announce, attempt, busy, button, byId, element, fill } from "./dom.js";
import { capitalised, counted } from "./format.js";
import { projectAddress } from "./route.js";
import { store } from "./store.js";

const WHEN = { dateStyle: "medium", timeStyle: "short" };
const FILES_SHOWN = 4;
const pathOf = (id) => `/projects/${encodeURIComponent(id)}`;
const tell = (action) => attempt(byId("home-error"), () => busy(byId("home-view"), action));

/** `request` makes a project and gives its id. */
export const begin = async (request) => location.assign(projectAddress(await request()));

/** The buttons that rename and export a project. `onRenamed` is given the new name. */
export function projectControls({ id, name }, errorPlace, onRenamed) {
  const rename = () => {
    byId("rename-name").value = name;
    fill(byId("rename-error"));
    byId("rename-form").onsubmit = (event) => {
      event.preventDefault();
      const typed = byId("rename-name").value.trim();
      attempt(byId("rename-error"), async () => {
        await send("PATCH", pathOf(id), { name: typed });
        byId("rename").close();
        await onRenamed(typed);
      });
    };
    byId("rename").showModal();
    byId("rename-name").select();
  };
  const save = () => attempt(errorPlace, () => download(`${pathOf(id)}/export`));
  return [control("Rename", { id, name }, rename), control("Export", { id, name }, save)];
}

byId("rename-cancel").addEventListener("click", () => byId("rename").close());

const control = (label, { id, name }, onclick) =>
  button(label, onclick, { class: "link", "aria-label": `${label} ${name}`, "data-key": `${label} ${id}` });

async function refresh() {
  Object.assign(store, await get("/state"));
  showList();
}

function item(project) {
  const { id, name, fault, files, kept, changed } = project;
  if (fault) return element("li", element("p.message.error", fault));
  const erase = () =>
    confirm(`Delete “${name}”, with its copy of the data and ${counted(kept, "kept scenario")}?`) &&
    tell(async () => {
      await send("DELETE", pathOf(id));
      await refresh();
      announce(`Deleted ${name}.`);
    });
  const about = [
    counted(kept, "kept scenario"),
    new Date(1000 * changed).toLocaleString("en-GB", WHEN),
    files.length > FILES_SHOWN ? counted(files.length, "file") : files.join(", "),
  ];
  return element(
    "li",
    element("a", { href: projectAddress(id) }, element("strong", name), element("span.hint", about.join(" · "))),
    element("div.row", projectControls(project, byId("home-error"), refresh), control("Delete", project, erase)),
  );
}

function showList() {
  byId("projects").hidden = !store.projects.length;
  byId("home-view").classList.toggle("empty", !store.projects.length);
  fill(byId("project-list"), store.projects.map(item));
}

export function showHome() {
  byId("home-view").hidden = false;
  byId("folder").textContent = `They are saved as they change, in ${store.folder}`;
  showList();
  const cards = store.examples.map(({ name, title, about }) => {
    const content = [element("span.eyebrow", capitalised(name)), element("strong", title), element("span.hint", about)];
    return button(content, () => tell(() => begin(() => send("POST", `/examples/${name}`))), { class: "example" });
  });
  fill(byId("examples"), cards);
  const templates = store.families.map(({ name, about }) => {
    const save = () => tell(() => download(`/templates/${name}`));
    return button(capitalised(name), save, { class: "link", title: about, "aria-label": `Template for a ${name}` });
  });
  fill(byId("templates"), "A workbook to fill in:", templates);
  addEventListener("pageshow", ({ persisted }) => persisted && tell(refresh));
}
