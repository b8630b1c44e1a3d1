// Building and replacing elements. Text only ever becomes text nodes, so ids and headings cannot be markup.

export const byId = (id) => document.getElementById(id);

const present = (children) => children.flat(Infinity).filter(Boolean);

/** `element("p.hint", {title: "…"}, "text", child)`. Empty children are left out, so `condition && child` works. */
export function element(tagAndClasses, ...rest) {
  const [tag, ...classes] = tagAndClasses.split(".");
  const made = document.createElement(tag);
  const attributes = rest[0]?.constructor === Object ? rest.shift() : {};
  made.classList.add(...classes.filter(Boolean));
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) made.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) made.setAttribute(name, value === true ? "" : value);
  }
  made.append(...present(rest));
  return made;
}

/** Replace an element's children. The keyboard's focus moves to the new control with the same `data-key`. */
export function fill(container, ...children) {
  const focused = container.contains(document.activeElement) ? document.activeElement : null;
  container.replaceChildren(...present(children));
  const key = focused?.dataset.key;
  const successor = key && container.querySelector(`[data-key="${CSS.escape(key)}"]`);
  if (!successor) return;
  if (focused.tagName === "INPUT" && focused.value !== focused.defaultValue) successor.value = focused.value;
  successor.focus({ preventScroll: true });
}

export const button = (label, onclick, attributes = {}) =>
  element("button", { type: "button", onclick, ...attributes }, label);

/** `choices` are pairs of a value and its label. */
export const optionsOf = (choices, chosen) =>
  choices.map(([value, label]) => element("option", { value, selected: value === (chosen ?? "") }, label));

export const select = (choices, chosen, onChoice, attributes) =>
  element("select", { onchange: (event) => onChoice(event.target.value), ...attributes }, optionsOf(choices, chosen));

/** Figures under their labels. Each entry is a label and then the content. */
export const terms = (entries) =>
  entries.map(([label, ...content]) => element("div", element("dt", label), element("dd", content)));

export const scrolling = (table, label) =>
  element("div.lp-rows", { tabindex: 0, role: "group", "aria-label": label }, table);

/** Show an error in its place, or clear the place. */
export function showError(place, error) {
  if (place.textContent !== (error?.message ?? "")) fill(place, error && element("p.message.error", error.message));
}

/** Run what a user asked for, and show in `place` why it failed. */
export async function attempt(place, action) {
  showError(place, null);
  try {
    return await action();
  } catch (error) {
    showError(place, error);
    place.scrollIntoView({ block: "nearest" });
  }
}

/** Mark an element as busy while a task runs. */
export async function busy(target, task) {
  target.setAttribute("aria-busy", "true");
  try {
    return await task();
  } finally {
    target.removeAttribute("aria-busy");
  }
}

/** Tell screen readers. A narrow screen also shows it for a moment, if what it speaks of is out of sight. */
export function announce(text, isOutOfSight = false) {
  fill(byId("status"), element(isOutOfSight ? "span.shown" : "span", text));
}
