// The browser's copy of what the server holds. Views listen here, and keep nothing that a reload would lose.

import { get, Refusal, send } from "./api.js";

const PROGRESS_SECONDS = 0.25;
const listeners = [];
const followed = new Map();

/** `scenarios` are by id, oldest first. Each is a summary until `load` has made it whole. */
export const store = { examples: [], families: [], tables: [], limits: {}, data: null, scenarios: new Map() };

export const onChange = (listener) => listeners.push(listener);
const notify = () => listeners.forEach((listener) => listener());

export const isRunning = (scenario) => scenario?.state === "running";
export const hasPlan = (scenario) => scenario?.state === "done" && scenario.objective !== null;
export const parentOf = (scenario) => store.scenarios.get(scenario.parent);

/** A scenario, its parent, and so on. */
export const lineage = (scenario) => (scenario ? [scenario, ...lineage(parentOf(scenario))] : []);

export async function loadState() {
  const { scenarios, ...rest } = await get("state");
  Object.assign(store, rest);
  scenarios.forEach(remember);
}

export function setData(data) {
  store.data = data;
  notify();
  return data;
}

function remember(scenario) {
  const known = store.scenarios.get(scenario.id);
  const isLate = known && !isRunning(known) && isRunning(scenario);
  if (!isLate) store.scenarios.set(scenario.id, { ...known, ...scenario });
  if (isRunning(scenario) && !followed.has(scenario.id)) followed.set(scenario.id, follow(scenario.id));
  notify();
  return store.scenarios.get(scenario.id);
}

/** Answers about a scenario that was deleted meanwhile must not bring it back. */
const update = (scenario) => store.scenarios.has(scenario.id) && remember(scenario);

async function follow(id) {
  try {
    while (isRunning(store.scenarios.get(id))) update(await get(`scenarios/${id}?wait=${PROGRESS_SECONDS}`));
  } catch (error) {
    update({ id, state: "failed", error });
  }
}

/** The whole scenario, with its map and tables. */
export async function load(id) {
  const known = store.scenarios.get(id);
  return known?.form ? known : update(await get(`scenarios/${id}`));
}

export async function create(request) {
  try {
    return remember(await send("POST", "scenarios", request));
  } catch (error) {
    // If only the answer was lost, the scenario joins the list once the server can be reached.
    if (!(error instanceof Refusal))
      get("state").then(
        ({ scenarios }) => scenarios.forEach(remember),
        () => {},
      );
    throw error;
  }
}

export const stop = async (id) => update(await send("POST", `scenarios/${id}/stop`));
export const rename = async (id, name) => update(await send("PATCH", `scenarios/${id}`, { name }));

export async function remove(id) {
  // Its progress must be heard to the end first, or a last request would ask for a scenario that is gone.
  if (isRunning(store.scenarios.get(id))) await stop(id);
  await followed.get(id);
  await send("DELETE", `scenarios/${id}`);
  store.scenarios.delete(id);
  notify();
}

export function unusedName(stem) {
  const names = new Set([...store.scenarios.values()].map((scenario) => scenario.name));
  let number = 1;
  while (names.has(`${stem} ${number}`)) number += 1;
  return `${stem} ${number}`;
}
