// A running solve: its best plan, bound and gap so far, and the button that stops it.

import { attempt, byId, fill, terms } from "./dom.js";
import { figure, percent } from "./format.js";
import { route } from "./route.js";
import { stop } from "./store.js";

const PHASES = {
  preparing: "Preparing…",
  loading: "Loading the solver…",
  compiling: "Compiling the solver for this kind of problem, which later solves will not need…",
  solving: "Solving…",
  finishing: "Checking the plan…",
};

byId("stop").addEventListener("click", async () => {
  await attempt(byId("plan-error"), () => stop(route().ids[0]));
  byId("headline").focus();
});

export function showProgress({ phase, seconds, objective, bound, gap, time_limit: limit }) {
  byId("headline").textContent = PHASES[phase];
  const time = `${seconds.toFixed(1)} s${limit ? ` of ${figure(limit)}` : ""}`;
  const figures = [
    ["Best so far", figure(objective)],
    ["Bound", figure(bound)],
    ["Gap", percent(gap)],
    ["Time", time],
  ];
  fill(byId("progress-figures"), terms(figures));
  if (limit && phase === "solving") byId("progress-bar").value = seconds / limit;
  else byId("progress-bar").removeAttribute("value");
}
