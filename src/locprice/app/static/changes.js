// Turning a change, or its undoing, into the scenario to show. The server works out which plan it starts from.

import { createQueue } from "./api.js";
import { go, route } from "./route.js";
import { create, isRunning, remove, store } from "./store.js";

const inTurn = createQueue();

export const isSame = (a, b) => a.site === b.site && a.action === b.action && (a.value ?? null) === (b.value ?? null);

/** `edit` gives the new changes or options from the shown scenario, once earlier edits have been answered. */
function ask(edit, manner) {
  return inTurn(async () => {
    const { view, ids } = route();
    if (view !== "plan") return;
    const [shown, asked] = [store.scenarios.get(ids[0]), location.hash];
    const { changes, options } = { ...shown, ...edit(shown) };
    const bare = changes.map(({ site, action, value }) => ({ site, action, value }));
    const next = await create({ parent: shown.id, changes: bare, options, ...manner });
    if (location.hash !== asked) return; // The user has moved on. The answer waits in the list.
    go("plan", next.id);
    if (isRunning(store.scenarios.get(shown.id)) && !shown.name) await remove(shown.id);
  });
}

/** Add changes to sites, of which the last for each site counts, and options by name. */
export const apply = (added, typed, reoptimise) =>
  ask(({ changes, options }) => ({ changes: [...changes, ...added], options: { ...options, ...typed } }), {
    reoptimise,
  });

export const undoChange = (change, reoptimise) =>
  ask(({ changes }) => ({ changes: changes.filter((other) => !isSame(change, other)) }), { reoptimise, is_undo: true });

export const undoOption = ({ name, before }, reoptimise) =>
  ask(({ options }) => ({ options: { ...options, [name]: before } }), { reoptimise, is_undo: true });
