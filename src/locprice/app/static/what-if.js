// The what-if panel: the controls of a site, the changes so far, their effect, and the options.

import { addChange, optionChanges, sameOptions, setOptions, undoChange } from "./changes.js";
import { attempt, busy, button, byId, element, fill, showError, terms } from "./dom.js";
import { capitalised, difference } from "./format.js";
import { OptionsForm } from "./options.js";
import { address } from "./route.js";
import { hasPlan, isRunning, lineage } from "./store.js";

const form = new OptionsForm(byId("plan-options"));
let shown;

/** `action` is told whether the user wants every change re-optimised. */
function act(action) {
  const task = () => form.marking(() => action(byId("always").checked));
  return attempt(byId("what-if-error"), () => busy(byId("plan-view"), task));
}

byId("plan-options").addEventListener("input", offerReoptimising);
byId("reoptimise").addEventListener("click", ({ target }) => {
  if (target.ariaDisabled !== "true") act(() => setOptions(form.values, true));
});
byId("what-if-form").addEventListener("submit", (event) => {
  event.preventDefault();
  act((reoptimise) => setOptions(form.values, reoptimise));
});

/** One control for each action that the problem allows. The map's panel and the table of sites share them. */
export function siteControls(scenario, site) {
  return scenario.actions.map(({ name: action, label, takes_value: takesValue }) => {
    const made = scenario.changes.find((change) => change.site === site.id && change.action === action);
    const named = { "aria-label": `${label}: ${site.id}`, "data-key": `${action} ${site.id}` };
    const set = (value) => act((reoptimise) => addChange({ site: site.id, action, value }, reoptimise));
    const undo = () => made && act((reoptimise) => undoChange(made, reoptimise));
    if (!takesValue) {
      const isPressed = Boolean(made) || site.forced === action;
      const fromData = isPressed && !made && { "aria-disabled": "true", title: "The data say so" };
      return button(label, isPressed ? undo : () => set(), { ...named, ...fromData, "aria-pressed": `${isPressed}` });
    }
    const placeholder = String(site.fixed_price ?? site.price ?? "Price");
    const input = element("input", {
      value: made?.value,
      placeholder,
      inputmode: "decimal",
      autocomplete: "off",
      "aria-label": `Price at ${site.id}`,
      "data-key": `value ${site.id}`,
    });
    const onsubmit = (event) => {
      event.preventDefault();
      const typed = input.value.trim();
      if (typed) set(typed);
      else if (made) undo();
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
      site.open && element("dl.pairs", terms(figuresOf(plan, id))),
    ),
  );
}

function changeList(scenario) {
  const labelOf = (name) => scenario.form.find((option) => option.name === name)?.label ?? capitalised(name);
  const changes = [
    ...scenario.changes.map((change) => [change.text, (reoptimise) => undoChange(change, reoptimise)]),
    ...optionChanges(scenario).map(({ name, value, undo }) => [`${labelOf(name)}: ${value ?? "as in the data"}`, undo]),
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
  const earlier = lineage(scenario).slice(1).filter(hasPlan);
  if (!hasPlan(scenario) || !earlier.length) return null;
  const against = [...new Set([earlier[0], earlier.at(-1)])].map((other) =>
    element(
      "li",
      element("span", `${scenario.objective_label} against ${other.title}`),
      element("strong", difference(scenario, other) ?? "Another goal"),
      element("a", { href: address("compare", other.id, scenario.id) }, "Side by side"),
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
    if (action === "price" && site && !site.open) return `${id} is closed, so its price counts only once it opens.`;
    return action === "shut" && site?.holder && `The ${site.holder} is still free to open ${id}, and does.`;
  });
  return [...notes, ...explanations.filter(Boolean)];
}

/** The button stays in place when there is nothing to gain, since it may have the keyboard's focus. */
function offerReoptimising() {
  const isIdle = (shown.status === "optimal" || isRunning(shown)) && sameOptions(shown.options, form.values);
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
    showError(byId("what-if-error"), null);
    form.show(scenario.form, scenario.options);
    if (!scenario.actions.length) byId("plan-options-box").open = true;
  }
  form.mark(scenario.error);
  shown = scenario;
  offerReoptimising();
}
