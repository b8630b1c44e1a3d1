// Turning a change, or its undoing, into the scenario to show.

import { createQueue } from "./api.js";
import { go, route } from "./route.js";
import { create, hasPlan, isRunning, lineage, remove, store } from "./store.js";

const inTurn = createQueue();

const isSame = (a, b) => a.site === b.site && a.action === b.action && (a.value ?? null) === (b.value ?? null);
const isPartOf = (some, all) => some.every((change) => all.some((other) => isSame(change, other)));
export const sameOptions = (a, b) => Object.keys({ ...a, ...b }).every((name) => a[name] === b[name]);
const isExactly = (scenario, { changes, options }) =>
  scenario.changes.length === changes.length &&
  isPartOf(changes, scenario.changes) &&
  sameOptions(scenario.options, options);

/** A site is forced one way at most, has one price at most, and has none if it is shut. */
function conflicts(a, b) {
  const actions = [a.action, b.action];
  return a.site === b.site && !(actions.includes("price") && actions.includes("open"));
}

/**
 * The plan to start from: the nearest that was optimised or kept. To undo, it must also hold nothing that is no longer
 * wanted, or it would go on showing the effect of that.
 */
function origin(scenario, wanted, isUndo) {
  const line = lineage(scenario);
  const first = line.at(-1);
  const isWanted = ({ changes, options }) =>
    isPartOf(changes, wanted.changes) &&
    Object.entries(options).every(([name, text]) => text === wanted.options[name] || text === first.options[name]);
  const candidates = line.filter((earlier) => hasPlan(earlier) && (earlier.reoptimised || earlier.name));
  return candidates.find((earlier) => !isUndo || isWanted(earlier)) ?? line.findLast(hasPlan) ?? first;
}

/** `edit` gives the new changes or options from the shown scenario, once earlier edits have been answered. */
function ask(edit, { reoptimise, isUndo = false }) {
  return inTurn(async () => {
    const { view, ids } = route();
    if (view !== "plan") return;
    const [shown, asked] = [store.scenarios.get(ids[0]), location.hash];
    const { changes, options } = { ...shown, ...edit(shown) };
    const wanted = { options, changes: changes.map(({ site, action, value }) => ({ site, action, value })) };
    if (!reoptimise && isExactly(shown, wanted)) return;
    const parent = origin(shown, wanted, isUndo);
    const mustSolve = reoptimise || (isUndo && shown.reoptimised) || !hasPlan(parent);
    // Solving again may better a plan that is not proved, but undoing should lead back to it.
    const isAnswered = isExactly(parent, wanted) && (isUndo ? hasPlan(parent) : parent.status === "optimal");
    const next = isAnswered ? parent : await create({ parent: parent.id, ...wanted, reoptimise: mustSolve });
    if (location.hash !== asked) return; // The user has moved on. The answer waits in the list.
    go("plan", next.id);
    if (isRunning(store.scenarios.get(shown.id)) && !shown.name && shown.id !== parent.id) await remove(shown.id);
  });
}

export const addChange = (change, reoptimise) =>
  ask(({ changes }) => ({ changes: [...changes.filter((other) => !conflicts(change, other)), change] }), {
    reoptimise,
  });

export const undoChange = (change, reoptimise) =>
  ask(({ changes }) => ({ changes: changes.filter((other) => !isSame(change, other)) }), { reoptimise, isUndo: true });

export const setOptions = (options, reoptimise) => ask(() => ({ options }), { reoptimise });

/** The options that differ from those of the first plan, each with the way to undo it. */
export function optionChanges(scenario) {
  const first = lineage(scenario).at(-1).options;
  const names = Object.keys({ ...first, ...scenario.options }).filter((name) => first[name] !== scenario.options[name]);
  return names.map((name) => {
    const restored = ({ options }) => {
      const entries = Object.entries({ ...options, [name]: first[name] });
      return { options: Object.fromEntries(entries.filter(([, text]) => text !== undefined)) };
    };
    return { name, value: scenario.options[name], undo: (reoptimise) => ask(restored, { reoptimise, isUndo: true }) };
  });
}
