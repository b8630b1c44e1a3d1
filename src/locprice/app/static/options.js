// A form made from the server's field declarations. It sends what was typed, and the server judges it.

import { byId, element, fill, optionsOf } from "./dom.js";
import { capitalised } from "./format.js";

const GROUPS = { problem: "Problem", rules: "Site rules", travel: "Travel", solver: "Solver" };
const YES_OR_NO = [
  ["true", "Yes"],
  ["false", "No"],
];

/** A `chosen` value stays in the list even if it is no longer on offer, so that the server can say why. */
function choicesOf({ type, choices, current }, chosen) {
  const names = [...new Set([...choices, chosen].filter(Boolean))];
  const offered = type === "bool" ? YES_OR_NO : names.map((choice) => [choice, capitalised(choice)]);
  const unset = offered.find(([value]) => value === current)?.[1] ?? current;
  return offered.length > 0 && [["", unset || "Not set"], ...offered];
}

export class OptionsForm {
  #container;
  #controls = new Map();
  #names = "";
  #saved = {};

  constructor(container) {
    this.#container = container;
  }

  /** The boxes that are filled in. */
  get values() {
    const entries = [...this.#controls].map(([name, control]) => [name, control.value.trim()]);
    return Object.fromEntries(entries.filter(([, text]) => text));
  }

  /** The boxes that differ from what the server holds, blank ones included. */
  get edits() {
    const entries = [...this.#controls].map(([name, control]) => [name, control.value.trim()]);
    return Object.fromEntries(entries.filter(([name, text]) => text !== (this.#saved[name] ?? "")));
  }

  /** Show the server's values, but in no box that the user has changed since. Controls stay while the fields do. */
  show(declarations, saved) {
    const values = { ...saved, ...this.edits };
    this.#saved = saved;
    const names = declarations.map(({ name }) => name).join();
    if (names !== this.#names) this.#build(declarations);
    this.#names = names;
    for (const declaration of declarations) {
      const control = this.#controls.get(declaration.name);
      const value = values[declaration.name] ?? "";
      if (control.tagName === "SELECT") fill(control, optionsOf(choicesOf(declaration, value) || [], value));
      else Object.assign(control, { placeholder: declaration.current }, control.value.trim() !== value && { value });
      control.classList.toggle("unset", !value);
      const help = declaration.choice_help?.[value || declaration.current] ?? declaration.help;
      byId(`${control.id}-help`).textContent = help.replaceAll("`", "");
      if (value) this.#unfold(control);
    }
  }

  /** Mark the boxes that these errors are about, and clear the others. */
  mark(...errors) {
    for (const [name, control] of this.#controls) {
      const isWrong = errors.some((error) => error?.field === name);
      control.setAttribute("aria-invalid", isWrong);
      if (isWrong) this.#unfold(control);
    }
  }

  /** Run a request, and mark the box that its refusal is about. */
  async marking(request) {
    try {
      return await request();
    } catch (error) {
      this.mark(error);
      throw error;
    }
  }

  #unfold(control) {
    const more = this.#container.querySelector("details");
    if (more?.contains(control)) more.open = true;
  }

  #build(declarations) {
    this.#controls.clear();
    const fields = (isWanted) => declarations.filter(isWanted).map((declaration) => this.#field(declaration));
    const common = fields(({ common }) => common);
    const groups = Object.entries(GROUPS).flatMap(([name, title]) => {
      const rare = fields(({ common, group }) => !common && group === name);
      return rare.length ? [element("fieldset", element("legend", title), rare)] : [];
    });
    fill(this.#container, common, groups.length > 0 && element("details", element("summary", "More options"), groups));
  }

  #field(declaration) {
    const id = `${this.#container.id}-${declaration.name}`;
    const attributes = { id, "aria-describedby": `${id}-help`, autocomplete: "off" };
    const control = element(choicesOf(declaration) ? "select" : "input", attributes);
    control.addEventListener("input", () => control.classList.toggle("unset", !control.value));
    this.#controls.set(declaration.name, control);
    return element(
      "div.option",
      element("label", { for: id }, declaration.label),
      control,
      element("p.hint", { id: `${id}-help` }),
    );
  }
}
