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

/**
 * Replace an element's children. The keyboard's focus, whatever is half typed or half chosen, and the place to which a
 * table is scrolled all pass to the new element with the same `data-key`.
 */
export function fill(container, ...children) {
  const focused = container.contains(document.activeElement) ? document.activeElement : null;
  const scrolled = [...container.querySelectorAll("div[data-key]")].map((box) => [box, box.scrollLeft]);
  const successorOf = (old) =>
    old?.dataset.key && container.querySelector(`[data-key="${CSS.escape(old.dataset.key)}"]`);
  const isUnsent = focused?.matches("input") ? focused.value !== focused.defaultValue : focused?.dataset.walking;
  if (focused) focused.onblur = null;
  container.replaceChildren(...present(children));
  for (const [box, left] of scrolled) if (successorOf(box)) successorOf(box).scrollLeft = left;
  const successor = successorOf(focused);
  if (!successor) return;
  if (isUnsent) successor.value = focused.value;
  if (isUnsent && successor.matches("select")) successor.dataset.walking = "true";
  successor.focus({ preventScroll: true });
}

export const button = (label, onclick, attributes = {}) =>
  element("button", { type: "button", onclick, ...attributes }, label);

/** `choices` are pairs of a value and its label. */
export const optionsOf = (choices, chosen) =>
  choices.map(([value, label]) => element("option", { value, selected: value === (chosen ?? "") }, label));

/** Arrow keys change a closed list at every step, so a choice that is walked to counts only on Enter or on leaving. */
export function select(choices, chosen, onChoice, attributes) {
  const list = element("select", attributes, optionsOf(choices, chosen));
  let isKeyDown = false;
  const settle = () => {
    delete list.dataset.walking;
    onChoice(list.value);
  };
  list.onkeydown = (event) => {
    isKeyDown = !["Enter", " ", "Tab"].includes(event.key) && !event.altKey;
    if (event.key !== "Enter" || !list.dataset.walking) return;
    event.preventDefault();
    settle();
  };
  list.onkeyup = list.onpointerdown = () => (isKeyDown = false);
  list.onchange = () => (isKeyDown ? (list.dataset.walking = "true") : settle());
  list.onblur = () => list.dataset.walking && settle();
  return list;
}

/** Figures under their labels. Each entry is a label and then the content. */
export const terms = (entries) =>
  entries.map(([label, ...content]) => element("div", element("dt", label), element("dd", content)));

export const scrolling = (table, label) =>
  element("div.lp-rows", { tabindex: 0, role: "group", "aria-label": label, "data-key": label }, table);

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
