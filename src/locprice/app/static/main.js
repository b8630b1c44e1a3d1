// Shows the view that the address names, and the steps that lead to the others.

import { enter } from "./api.js";
import { showComparison } from "./compare-view.js";
import { showData } from "./data-view.js";
import { attempt, byId, element, fill, showError } from "./dom.js";
import { showPlan } from "./plan-view.js";
import { showHome } from "./projects.js";
import { projectId, redirect, route } from "./route.js";
import { earlierPlans, hasPlan, loadState, onChange, refreshList, store } from "./store.js";

const VIEWS = {
  data: { label: "Data", show: showData, count: 0 },
  plan: { label: "Plan", show: showPlan, count: 1 },
  compare: { label: "Compare", show: showComparison, count: 2 },
};
let shownView, shownAddress, lastPlanId;

/** The scenarios that each step would show now: the last plan seen, and beside it the one that it came from. */
function destinations() {
  const all = [...store.scenarios.values()];
  const plan = store.scenarios.get(lastPlanId) ?? all.at(-1);
  const second = hasPlan(plan) ? plan : all.findLast(hasPlan);
  const others = all.filter((other) => hasPlan(other) && other !== second && other.family === second.family);
  const first = second && (earlierPlans(second)[0] ?? others.findLast(({ name }) => name) ?? others.at(-1));
  return { data: [], plan: plan && [plan.id], compare: first && [first.id, second.id] };
}

function showSteps(current) {
  const ids = destinations();
  const steps = Object.entries(VIEWS).map(([view, { label }], at) => {
    const attributes = { href: ids[view] && `#${view}`, "aria-current": view === current && "step", "data-key": view };
    return element("a", attributes, element("span", { "aria-hidden": "true" }, `${at + 1}`), label);
  });
  // Progress redraws often, and a link that is replaced under the pointer loses its click.
  if (!steps.every((step, at) => step.isEqualNode(byId("steps").children[at]))) fill(byId("steps"), steps);
}

function show() {
  const { view, ids } = route();
  if (!Object.hasOwn(VIEWS, view)) return redirect(store.scenarios.size ? "plan" : "data");
  const families = new Set(ids.map((id) => store.scenarios.get(id)?.family));
  if (ids.length !== VIEWS[view].count || families.has(undefined) || families.size > 1) {
    const fallback = destinations()[view];
    return fallback ? redirect(view, ...fallback) : redirect("data");
  }
  if (view === "plan") [lastPlanId] = ids;
  for (const name in VIEWS) byId(`${name}-view`).hidden = name !== view;
  showSteps(view);
  byId("project-name").textContent = store.name;
  if (location.hash !== shownAddress) for (const place of document.querySelectorAll(".passing")) showError(place, null);
  shownAddress = location.hash;
  VIEWS[view].show(...ids);
  if (shownView && shownView !== view) {
    scrollTo(0, 0);
    byId(`${view}-view`).querySelector("h1").focus({ preventScroll: true });
  }
  shownView = view;
  document.title = `${VIEWS[view].label} · ${store.name} · locprice`;
}

attempt(byId("connection"), async () => {
  if (!(await enter())) return;
  await loadState();
  if (!projectId) return showHome();
  onChange(show);
  addEventListener("hashchange", show);
  addEventListener("focus", refreshList);
  show();
});
