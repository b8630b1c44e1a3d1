// The what-if panel: the controls of a site, the changes so far, their effect, and the options.

import { apply, isSame, undoChange, undoOption } from "./changes.js";
import { attempt, busy, button, byId, element, fill, terms } from "./dom.js";
import { difference } from "./format.js";
import { OptionsForm } from "./options.js";
import { address } from "./route.js";
import { earlierPlans, hasPlan, isRunning } from "./store.js";

const form = new OptionsForm(byId("plan-options"));
/** By site, the changes whose values are typed and not yet sent. The panel and the table of sites both show them. */
const typed = new Map();
let shown;

/** `action` is told whether the user wants every change re-optimised. */
function act(action) {
  const task = () => form.marking(() => action(byId("always").checked));
  return attempt(byId("what-if-error"), () => busy(byId("plan-view"), task));
}

const hasEdits = () => typed.size > 0 || Object.keys(form.edits).length > 0;

/** Whichever button is pressed, all that is typed on the screen goes with it. */
function submit(changes, mustReoptimise = false) {
  return act(async (reoptimise) => {
    const sent = [...typed.values()];
    await apply([...sent, ...changes], form.edits, reoptimise || mustReoptimise);
    for (const change of sent) if (typed.get(change.site) === change) typed.delete(change.site);
    offerReoptimising();
  });
}

byId("plan-options").addEventListener("input", offerReoptimising);
byId("reoptimise").addEventListener("click", ({ target }) => target.ariaDisabled !== "true" && submit([], true));
byId("what-if-form").addEventListener("submit", (event) => {
  event.preventDefault();
  if (hasEdits()) submit([]);
});

/** One control for each action that the problem allows. The map's panel and the table of sites share them. */
export function siteControls(scenario, site) {
  return scenario.actions.map(({ name: action, label, takes_value: takesValue }) => {
    const made = scenario.changes.find((change) => change.site === site.id && change.action === action);
    const named = { "aria-label": `${label}: ${site.id}`, "data-key": `${action} ${site.id}` };
    const set = (value) => submit([{ site: site.id, action, value }]);
    const undo = () => made && act((reoptimise) => undoChange(made, reoptimise));
    if (!takesValue) {
      const isPressed = Boolean(made) || site.forced === action;
      const fromData = isPressed && !made && { "aria-disabled": "true", title: "The data say so" };
      return button(label, isPressed ? undo : () => set(), { ...named, ...fromData, "aria-pressed": `${isPressed}` });
    }
    const placeholder = String(site.fixed_price ?? site.price ?? "Price");
    const key = `value ${site.id}`;
    const oninput = () => {
      const change = { site: site.id, action, value: input.value.trim() };
      if (change.value && !(made && isSame(change, made))) typed.set(site.id, change);
      else typed.delete(site.id);
      for (const twin of document.querySelectorAll(`[data-key="${CSS.escape(key)}"]`))
        if (twin !== input) twin.value = input.value;
      offerReoptimising();
    };
    const input = element("input", {
      value: (typed.get(site.id) ?? made)?.value,
      placeholder,
      oninput,
      inputmode: "decimal",
      autocomplete: "off",
      "aria-label": `Price at ${site.id}`,
      "data-key": key,
    });
    const onsubmit = (event) => {
      event.preventDefault();
      if (typed.has(site.id)) submit([]);
      else if (made) input.value.trim() || undo();
      else if (site.price != null) set(String(site.price));
      else input.focus();
    };
    return element(
      "form.row.joined",
      { onsubmit },
      input,
      element("button", { ...named, class: made && "set" }, label),
    );
  });
}

/** A site's row in the first of the plan's tables that lists it. */
function figuresOf(plan, id) {
  const grid = plan.sections.find((section) => section.grid?.sites.includes(id))?.grid;
  const row = grid?.rows[grid.sites.indexOf(id)] ?? [];
  return row.map((text, at) => [grid.headings[at], text]).slice(1);
}

/** The site is as `plan` has it, which is an earlier scenario while this one has no plan. */
export function showSite(scenario, plan, id, hint) {
  const site = plan?.sites.find((one) => one.id === id);
  if (!site) return fill(byId("site"), element("p.hint", hint));
  fill(
    byId("site"),
    element(
      "div.site",
      element(
        "div.toolbar",
        element("h3", site.id),
        element(`span.tag.${site.open ? "open" : ""}`, site.open ? "Open" : "Closed"),
      ),
      element("div.site-controls", siteControls(scenario, site)),
      element("dl.pairs", terms(figuresOf(plan, id))),
    ),
  );
}

function changeList(scenario) {
  const changes = [
    ...scenario.changes.map((change) => [change.text, (reoptimise) => undoChange(change, reoptimise)]),
    ...scenario.changed_options.map((option) => [option.text, (reoptimise) => undoOption(option, reoptimise)]),
  ];
  const item = ([text, undo]) => {
    const onclick = () => act(undo).then(() => document.activeElement === document.body && byId("reoptimise").focus());
    return element(
      "li",
      element("span", text),
      button("Undo", onclick, { class: "link", "aria-label": `Undo: ${text}` }),
    );
  };
  return changes.length > 0 && [element("h3", "Changes"), element("ul.changes", changes.map(item))];
}

function effect(scenario) {
  const earlier = earlierPlans(scenario);
  if (!hasPlan(scenario) || !earlier.length) return null;
  const against = earlier.map((other) =>
    element(
      "li",
      element("span", `${scenario.objective_label} against ${other.title}`),
      element("strong", difference(scenario, other) ?? "Another goal"),
      element("a", { href: address("compare", other.id, scenario.id) }, "Compare"),
    ),
  );
  const isUncertain = scenario.reoptimised && [scenario, earlier[0]].some(({ status }) => status !== "optimal");
  const doubt = "Not both plans are proved optimal, so part of the difference may come from the search alone.";
  return [element("ul.effect", against), isUncertain && element("p.hint", doubt)];
}

/** The server's notes, and why a change may seem to have done nothing. */
function notes({ notes = [], sites = [], changes }) {
  const explanations = changes.map(({ site: id, action }) => {
    const site = sites.find((one) => one.id === id);
    return action === "shut" && site?.holder && `The ${site.holder} is still free to open ${id}, and does.`;
  });
  return [...notes, ...explanations.filter(Boolean)];
}

/** The button stays in place when there is nothing to gain, since it may have the keyboard's focus. */
function offerReoptimising() {
  const isIdle = (shown.status === "optimal" || isRunning(shown)) && !hasEdits();
  const idle = isRunning(shown) ? "Solving…" : "This plan is optimal";
  byId("reoptimise").textContent = isIdle ? idle : shown.changes.length ? "Re-optimise the rest" : "Re-optimise";
  byId("reoptimise").ariaDisabled = isIdle;
}

export function showWhatIf(scenario) {
  fill(byId("changes"), changeList(scenario));
  fill(
    byId("effect"),
    effect(scenario),
    notes(scenario).map((note) => element("p.hint", note)),
  );
  if (scenario.id !== shown?.id) {
    form.show(scenario.form, scenario.options);
    if (!scenario.actions.length) byId("plan-options-box").open = true;
  }
  form.mark();
  shown = scenario;
  offerReoptimising();
}
