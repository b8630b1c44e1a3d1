// A form made from the server's field declarations. It sends what was typed, and the server judges it.

import { button, byId, element, fill, optionsOf } from "./dom.js";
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
  #declared = [];
  /** The ends of the limits that the user has added. The server declares them too, once one is filled in. */
  #added = [];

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
  show(declared, saved) {
    this.#declared = declared;
    const added = this.#added.filter(({ name }) => !declared.some((other) => other.name === name));
    const declarations = [...declared, ...added];
    const values = { ...saved, ...this.edits };
    this.#saved = saved;
    const names = declarations
      .map(({ name, type, choices }) => (type === "limit" ? choices : name))
      .sort()
      .join();
    if (names !== this.#names) this.#build(declarations);
    this.#names = names;
    for (const declaration of declarations) {
      const control = this.#controls.get(declaration.name);
      if (!control) continue;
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

  #addLimit(sum) {
    const ends = ["least", "most"].map((side) => ({ name: `at_${side}:${sum}`, label: `${sum}, at ${side}` }));
    const shape = { help: "", type: "float", choices: [], group: "rules", common: true, current: "" };
    const others = this.#added.filter(({ name }) => !ends.some((end) => end.name === name));
    this.#added = [...others, ...ends.map((end) => ({ ...shape, ...end }))];
    this.show(this.#declared, this.#saved);
    this.#controls.get(ends[1].name).focus();
  }

  /** A box that names what a new limit sums. It is no option itself, and adds a box for each of the limit's ends. */
  #limitAdder(id, { label, help, choices }) {
    const add = () => input.value.trim() && this.#addLimit(input.value.trim());
    const onkeydown = (event) => {
      if (event.key !== "Enter") return;
      event.preventDefault();
      add();
    };
    const input = element("input", { id, list: `${id}-sums`, "aria-describedby": `${id}-help`, onkeydown });
    return element(
      "div.option",
      element("label", { for: id }, label),
      input,
      element("datalist", { id: `${id}-sums` }, optionsOf(choices.map((sum) => [sum, sum]))),
      element("p.hint", element("span", { id: `${id}-help` }, `${help}. `), button("Add", add, { class: "link" })),
    );
  }

  #field(declaration) {
    const id = `${this.#container.id}-${encodeURIComponent(declaration.name)}`;
    if (declaration.type === "limit") return this.#limitAdder(id, declaration);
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
