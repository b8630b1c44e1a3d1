// A form made from the server's field declarations. It sends what was typed, and the server judges it.

import { byId, element, fill, optionsOf } from "./dom.js";
import { capitalised } from "./format.js";

const GROUPS = { problem: "Problem", travel: "Travel", solver: "Solver" };
const YES_OR_NO = [
  ["true", "Yes"],
  ["false", "No"],
];

function choicesOf({ type, choices, current }) {
  const offered = type === "bool" ? YES_OR_NO : choices.map((choice) => [choice, capitalised(choice)]);
  const unset = offered.find(([value]) => value === current)?.[1] ?? current;
  return offered.length > 0 && [["", unset || "Not set"], ...offered];
}

export class OptionsForm {
  #container;
  #controls = new Map();
  #names = "";

  constructor(container) {
    this.#container = container;
  }

  /** The boxes that are filled in. */
  get values() {
    const entries = [...this.#controls].map(([name, control]) => [name, control.value.trim()]);
    return Object.fromEntries(entries.filter(([, text]) => text));
  }

  /** Controls stay in place while the fields are the same. Without `values`, so does whatever has been typed. */
  show(declarations, values = this.values) {
    const names = declarations.map(({ name }) => name).join();
    if (names !== this.#names) this.#build(declarations);
    this.#names = names;
    for (const declaration of declarations) {
      const control = this.#controls.get(declaration.name);
      const value = values[declaration.name] ?? "";
      if (control.tagName === "SELECT") fill(control, optionsOf(choicesOf(declaration) || [], value));
      else Object.assign(control, { placeholder: declaration.current }, control.value.trim() !== value && { value });
      control.classList.toggle("unset", !value);
      const help = declaration.choice_help?.[value || declaration.current] ?? declaration.help;
      byId(`${control.id}-help`).textContent = help.replaceAll("`", "");
      if (value) this.#unfold(control);
    }
  }

  /** Mark the box that an error is about, and clear the others. */
  mark(error) {
    for (const [name, control] of this.#controls) control.setAttribute("aria-invalid", name === error?.field);
    if (this.#controls.has(error?.field)) this.#unfold(this.#controls.get(error.field));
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
