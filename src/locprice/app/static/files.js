// Getting files in, by dropping or choosing them. They begin a project, or join the one that is open.

import { send } from "./api.js";
import { change } from "./data.js";
import { attempt, busy, byId } from "./dom.js";
import { figure } from "./format.js";
import { begin } from "./projects.js";
import { go, projectId } from "./route.js";
import { store } from "./store.js";

const TABLE = /\.(csv|tsv|xlsx|xlsm|xls|ods|geojson|gpkg|shp|shx|dbf|prj|cpg|parquet|osm|osm\.gz|pbf)$/i;
const PROJECT = /\.locprice$/i;
let replaced;

function post(path, files) {
  const [size, limit] = [files.reduce((sum, file) => sum + file.size, 0), store.limits.upload_bytes];
  // The server would refuse it too, but a browser that is still sending hears only that the connection broke.
  if (size > limit) throw new Error(`too large: ${figure(size)} bytes, and the limit is ${figure(limit)}`);
  const form = new FormData();
  for (const file of files) form.append("files", file);
  return send("POST", path, form);
}

function upload(files, inPlaceOf = "") {
  const asProject = () => begin(() => post("/projects/files", files));
  if (!projectId) return attempt(byId("home-error"), () => busy(byId("home-view"), asProject));
  go("data");
  if (files.length === 1 && PROJECT.test(files[0].name)) return attempt(byId("reading-error"), asProject);
  return change(() => post(`files?replace=${encodeURIComponent(inPlaceOf)}`, files));
}

/** Ask for files, or for the one that is to take the place of the file called `name`. */
export function choose(name) {
  replaced = name;
  byId("files").multiple = !name;
  byId("files").click();
}

/** A dropped folder stands for the files in it. */
async function filesOf(transfer) {
  const dropped = [...transfer.items].filter((item) => item.kind === "file");
  const found = dropped.map(async (item) => {
    const entry = item.webkitGetAsEntry();
    if (!entry?.isDirectory) return item.getAsFile();
    const entries = await new Promise((resolve) => entry.createReader().readEntries(resolve, () => resolve([])));
    const tables = entries.filter((inner) => inner.isFile && TABLE.test(inner.name));
    return Promise.all(tables.map((inner) => new Promise((resolve) => inner.file(resolve))));
  });
  return (await Promise.all(found)).flat();
}

for (const id of ["choose", "add"]) byId(id).addEventListener("click", () => choose());
byId("files").addEventListener("change", ({ target }) => {
  if (target.files.length) upload([...target.files], replaced);
  target.value = "";
});

// The whole window takes a drop, since a browser would otherwise leave the app to open the file.
addEventListener("dragover", (event) => {
  if (!event.dataTransfer.types.includes("Files")) return;
  event.preventDefault();
  document.body.classList.add("dropping");
});
addEventListener("dragleave", () => document.body.classList.remove("dropping"));
addEventListener("drop", async (event) => {
  if (!event.dataTransfer.types.includes("Files")) return;
  event.preventDefault();
  document.body.classList.remove("dropping");
  upload(await filesOf(event.dataTransfer));
});
