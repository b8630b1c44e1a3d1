// The browser's copy of what the server holds. Views listen here, and keep nothing that a reload would lose.

import { get, Refusal, send } from "./api.js";
import { projectId } from "./route.js";

const listeners = [];
const followed = new Map();

/** `scenarios` are by id, oldest first. Each is a summary until `load` has made it whole. */
export const store = { examples: [], families: [], tables: [], limits: {}, data: null, scenarios: new Map() };

export const onChange = (listener) => listeners.push(listener);
const notify = () => listeners.forEach((listener) => listener());

export const isRunning = (scenario) => scenario?.state === "running";
export const hasPlan = (scenario) => scenario?.state === "done" && scenario.objective !== null;

/** The plan that others of the same data are measured against: the first that was kept. */
export function baselineOf(scenario) {
  const isBaseline = (other) => other.name && hasPlan(other) && other.places === scenario.places;
  const baseline = [...store.scenarios.values()].find(isBaseline);
  return baseline?.id === scenario.id ? undefined : baseline;
}

/** The plans to show a scenario against, nearest first: the one that it started from, if that is left, and the baseline. */
export const earlierPlans = (scenario) =>
  [...new Set([store.scenarios.get(scenario.parent), baselineOf(scenario)])].filter(hasPlan);

export async function loadState() {
  const [workspace, { scenarios, ...project }] = await Promise.all([get("/state"), projectId ? get("") : {}]);
  Object.assign(store, workspace, project);
  if (scenarios) setList(scenarios);
}

export function setData(data) {
  store.data = data;
  notify();
}

export function setName(name) {
  store.name = name;
  notify();
}

function merge(scenario) {
  const known = store.scenarios.get(scenario.id);
  // A summary, or a late word of progress, brings nothing newer than the name. Only a whole scenario has a `form`.
  const isNews = !known || (scenario.form && (isRunning(known) || !known.form));
  const { name = known.name, title = known.title } = scenario;
  store.scenarios.set(scenario.id, { ...known, ...(isNews && scenario), name, title });
  if (isRunning(scenario) && !followed.has(scenario.id)) followed.set(scenario.id, follow(scenario.id));
}

/** The server's list is the truth: it forgets old what-ifs, and another tab may add, name or delete any. */
function setList(summaries) {
  const ids = new Set(summaries.map(({ id }) => id));
  for (const id of store.scenarios.keys()) if (!ids.has(id)) store.scenarios.delete(id);
  summaries.forEach(merge);
  notify();
}

export const refreshList = () => get("scenarios").then(setList, () => {});

/** Answers about a scenario that was deleted meanwhile must not bring it back. */
function update(scenario) {
  if (store.scenarios.has(scenario.id)) merge(scenario);
  notify();
  return store.scenarios.get(scenario.id);
}

/** Ask for the whole scenario, with its map and tables. One that cannot be had shows why. */
async function fetchWhole(id) {
  try {
    return update(await get(`scenarios/${id}`));
  } catch (error) {
    await refreshList();
    return update({ id, state: "failed", error, form: [], actions: [] });
  }
}

async function follow(id) {
  while (isRunning(store.scenarios.get(id))) await fetchWhole(id);
}

export async function load(id) {
  const known = store.scenarios.get(id);
  return known?.form ? known : fetchWhole(id);
}

export async function create(request) {
  try {
    const { listed, ...scenario } = await send("POST", "scenarios", request);
    // The server may have put today's network before it, and the order of the list decides the baseline.
    for (const one of listed) merge(one.id === scenario.id ? scenario : one);
    setList(listed);
    return scenario;
  } catch (error) {
    // If only the answer was lost, the scenario joins the list once the server can be reached.
    if (!(error instanceof Refusal)) refreshList();
    throw error;
  }
}

export const stop = async (id) => update(await send("POST", `scenarios/${id}/stop`));
export const rename = async (id, name) => setList(await send("PATCH", `scenarios/${id}`, { name }));

export async function remove(id) {
  // Its progress must be heard to the end first, or a last request would ask for a scenario that is gone.
  if (isRunning(store.scenarios.get(id))) await stop(id);
  await followed.get(id);
  setList(await send("DELETE", `scenarios/${id}`));
}

export function unusedName(stem) {
  const names = new Set([...store.scenarios.values()].map((scenario) => scenario.name?.toLowerCase()));
  let number = 1;
  while (names.has(`${stem} ${number}`.toLowerCase())) number += 1;
  return `${stem} ${number}`;
}
