// The second step: one scenario, with its answer, map, sites and what-if panel.

import { announce, attempt, byId, element, fill, terms } from "./dom.js";
import { showDownloads } from "./downloads.js";
import { against } from "./format.js";
import { ScenarioMap } from "./maps.js";
import { showProgress } from "./progress.js";
import { showScenarios } from "./scenarios.js";
import { chartsCard, tableCard } from "./sections.js";
import { showSites } from "./sites.js";
import { earlierPlans, hasPlan, isRunning, load, store } from "./store.js";
import { showSite, showWhatIf } from "./what-if.js";

const MANY_SITES = 200;
const WAITING = "The plan will appear here. Stop at any time to take the best one so far.";
const map = new ScenarioMap(byId("map"), pick);
const requested = new Set();
let shown, pictured, pickedId, drawn;

function pick(id) {
  pickedId = id;
  const how = pictured?.map ? "Click a site on the map" : "Pick a site in the table";
  const actions = shown.actions.some((action) => action.takes_value)
    ? "open or shut, or to fix its price"
    : "open or shut";
  const hint = shown.actions.length ? `${how} to force it ${actions}.` : "Change an option, and see what it does.";
  showSite(shown, pictured, id, pictured ? hint : "What-ifs start from a plan.");
}

function pickFromTable(id) {
  pick(id);
  map.map.select(id);
  if (pictured.map) map.map.reveal(id);
  for (const part of ["site", "map"]) byId(part).scrollIntoView({ block: "nearest" });
}

function verdict(scenario) {
  const error = scenario.error && element("p.message.error", { role: "alert" }, scenario.error.message);
  if (scenario.state !== "done") return error;
  const tone = !hasPlan(scenario) ? "error" : scenario.status === "optimal" ? "proved" : "warning";
  const before = new Map(earlierPlans(scenario)[0]?.facts?.map(({ label, text }) => [label, text]));
  const fact = ({ label, text }) => [
    label,
    text,
    before.has(label) && before.get(label) !== text && element("small", `was ${before.get(label)}`),
  ];
  return [
    error,
    scenario.change && element("p.lead", scenario.change),
    element(`p.message.${tone}`, scenario.certainty),
    scenario.facts.length > 0 && element("dl.facts", terms(scenario.facts.map(fact))),
  ];
}

function showAnswer(scenario) {
  fill(byId("verdict"), verdict(scenario));
  if (isRunning(scenario)) return announce("Solving.");
  const headline = scenario.headline ?? "This scenario could not be solved.";
  const change = against(scenario, earlierPlans(scenario)[0]);
  fill(byId("headline"), headline, " ", change);
  announce(byId("headline").textContent, byId("headline").getBoundingClientRect().bottom < 0);
}

function showSections(scenario) {
  const cards = hasPlan(scenario) ? scenario.sections.map((section) => tableCard(section, pickFromTable)) : [];
  // With neither a map nor sites, the first table stands in their place.
  const waiting = isRunning(scenario) && element("p.waiting", WAITING);
  fill(byId("first-section"), !pictured?.map && !pictured?.sites.length && (cards.shift() ?? waiting));
  const caveats = scenario.caveats?.length > 0 && element("p.hint", scenario.caveats.join(" "));
  fill(byId("sections"), cards, hasPlan(scenario) && chartsCard(scenario.id), caveats);
}

function ensureLoaded(scenario) {
  if (scenario && !scenario.form && !requested.has(scenario.id)) {
    requested.add(scenario.id);
    attempt(byId("plan-error"), () => load(scenario.id));
  }
  return scenario?.form;
}

export function showPlan(id) {
  const scenario = store.scenarios.get(id);
  showScenarios(scenario);
  // Until a scenario has a plan, the last one that had stays in sight, faded, so that a site can still be picked.
  const plans = earlierPlans(scenario);
  const [earlier] = plans;
  const areLoaded = [scenario, ...plans].map(ensureLoaded).every(Boolean);
  if (!areLoaded) return;
  shown = scenario;
  byId("plan-name").textContent = scenario.title;
  byId("progress").hidden = !isRunning(scenario);
  if (isRunning(scenario)) showProgress(scenario.progress);
  const signature = [id, scenario.state, ...plans.map((plan) => [plan.id, plan.title])].join();
  if (drawn === signature) return;
  drawn = signature;

  const before = pictured;
  pictured = hasPlan(scenario) ? scenario : (earlier ?? (scenario.sites ? scenario : null));
  byId("plan-view").classList.toggle("outdated", pictured !== scenario);
  showAnswer(scenario);
  showDownloads(scenario);
  showWhatIf(scenario);
  if (!(pictured?.sites.length > MANY_SITES)) return showPicture(scenario);
  // A large plan takes a second to draw. So its answer is painted first, and the faded plan is not drawn again.
  if (isRunning(scenario) && pictured.id === before?.id) return showSections(scenario);
  requestAnimationFrame(() => setTimeout(() => drawn === signature && showPicture(scenario)));
}

function showPicture(scenario) {
  attempt(byId("plan-error"), () => map.show(pictured));
  showSites(scenario, pictured?.sites ?? [], pickFromTable);
  showSections(scenario);
  pick(pickedId);
}
