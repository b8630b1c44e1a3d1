// How the files, sheets and columns were understood, with the controls that correct it.

import { amend, answer } from "./data.js";
import { button, byId, element, fill, scrolling, select } from "./dom.js";
import { choose } from "./files.js";
import { capitalised, counted } from "./format.js";
import { store } from "./store.js";

const [WHOLE, UNUSED] = ["instance", "unused"];
const DECIMAL_MARKS = [
  ["", "Automatic"],
  [".", "Point (1.5)"],
  [",", "Comma (1,5)"],
];
const named = (names) => names.map((name) => [name, name === WHOLE ? "Whole problem" : capitalised(name)]);
const labelled = (label, control) => element("label.field", element("span", label), control);

/** An error, with a button for each answer if it is a question. */
function asking(data, { message, answers }) {
  const choice = (label, at) => button(capitalised(label), () => answer(data, at), { "data-key": "answer" });
  return element(
    answers.length ? "div.message.warning.question" : "div.message.error",
    { role: "alert" },
    element("p", message),
    answers.length > 0 && element("div.row", { role: "group", "aria-label": "Answers" }, answers.map(choice)),
  );
}

/** A matrix has ids for headings, and is used although no column holds a field. */
const hasFields = (table) => table.columns.some(({ field }) => field);

/** The list is the same whatever is chosen, so that the arrow keys can walk along it. */
function columnChoice(table, { heading, field, is_ignored: isIgnored }) {
  const names = new Set([...table.fields.map(({ name }) => name), ...(field ? [field] : [])]);
  const isUnused = isIgnored || (!field && hasFields(table));
  const choices = [[UNUSED, "Not used"], ...named([...names]), ["", "Automatic"]];
  const onChoice = (use) => amend({ column: [table.name, heading, use || null] });
  return select(choices, isUnused ? UNUSED : field, onChoice, {
    class: field ? "used" : "unused",
    title: table.fields.find(({ name }) => name === field)?.help,
    "aria-label": `Column ${heading} of ${table.name}`,
    "data-key": `${table.name}.${heading}`,
  });
}

function tableCard(data, table, error) {
  const { columns } = table;
  const tone = (at) =>
    error?.heading === columns[at]?.heading ? "asked" : hasFields(table) && !columns[at]?.field ? "unused" : "";
  const row = (tag, cells, attributes = {}) =>
    element(
      "tr",
      cells.map((cell, at) => element(`${tag}.${tone(at)}`, attributes, cell)),
    );
  const headings = columns.map(({ heading }) => heading);
  const choices = table.fields.length ? columns.map((column) => columnChoice(table, column)) : [];
  const sample = element(
    "table.sample",
    element("thead", row("th", headings, { scope: "col" }), choices.length > 0 && row("td", choices)),
    element(
      "tbody",
      table.rows.map((cells) => row("td", cells)),
    ),
  );
  const more = table.more_headings.length;
  const size = [table.place, counted(table.row_count, "row"), more && counted(more, "more column")];
  return element(
    error ? "section.card.faulty" : "section.card",
    element("div.toolbar", element("h2", capitalised(table.name)), element("p.hint", size.filter(Boolean).join(" · "))),
    error && asking(data, error),
    scrolling(sample, `First rows of ${table.name}`),
    table.remarks.map((remark) => element("p.hint", remark)),
  );
}

/** The list that gives a file or a sheet its role. */
function roleChoice({ source, read_as: readAs }, part, label, roles) {
  const isSplit = Object.keys(readAs).some((other) => other.startsWith(`${part}:`));
  const role = source.roles[part] === UNUSED ? UNUSED : (readAs[part] ?? source.roles[part] ?? (isSplit ? "" : UNUSED));
  const isUndecided = role === UNUSED && !source.roles[part] && !part.includes(":");
  const choices = [[UNUSED, "Not used"], ...named(roles), ["", isSplit ? "Sheet by sheet" : "Automatic"]];
  return select(choices, isUndecided ? "" : role, (chosen) => amend({ roles: { [part]: chosen } }), {
    class: role === UNUSED ? "unused" : "used",
    "aria-label": `Role of ${label}`,
    "data-key": `role ${part}`,
  });
}

function fileRows(data) {
  return data.files.map(({ name, sheets }) => {
    const action = (label, onclick) =>
      button(label, onclick, { class: "link", "aria-label": `${label} ${name}`, "data-key": `${label} ${name}` });
    const remove = () =>
      confirm(`Remove ${name} from these data? Scenarios keep their copy.`) && amend({ remove: name });
    const sheetRow = (part) => {
      const sheet = part.slice(name.length + 1);
      return element(
        "li.sheet",
        element("span", sheet),
        roleChoice(data, part, `sheet ${sheet} of ${name}`, store.tables),
      );
    };
    return [
      element(
        "li",
        element("strong", name),
        roleChoice(
          data,
          name,
          name,
          sheets.length && !store.tables.includes(data.read_as[name]) ? [WHOLE] : [WHOLE, ...store.tables],
        ),
        element(
          "div.row",
          action("Replace", () => choose(name)),
          action("Remove", remove),
        ),
      ),
      data.source.roles[name] !== UNUSED && sheets.map(sheetRow),
    ];
  });
}

function readingChoices({ source, family }) {
  const set = (key) => (value) => amend({ [key]: value.trim() });
  const automatic = !source.problem && family ? `${capitalised(family)} (found)` : "Automatic";
  const families = [["", automatic], ...named(store.families.map(({ name }) => name))];
  const encoding = { value: source.encoding, placeholder: "Automatic", "data-key": "encoding" };
  return [
    labelled("Kind of problem", select(families, source.problem, set("problem"), { "data-key": "problem" })),
    labelled("Decimal mark", select(DECIMAL_MARKS, source.decimal, set("decimal"), { "data-key": "decimal" })),
    labelled("Encoding", element("input", { ...encoding, onchange: ({ target }) => set("encoding")(target.value) })),
  ];
}

/** `error` is shown in the table that it is about, if that is there, and otherwise above the files. */
export function showReading(data, error) {
  const rank = ({ name }) => (name === "settings" ? store.tables.length : store.tables.indexOf(name));
  const tables = data.tables.filter((table) => table.has_cells).toSorted((a, b) => rank(a) - rank(b));
  const faulty = tables.find(({ name }) => name === error?.table);
  const wasAnswering = document.activeElement.dataset.key === "answer";
  fill(
    byId("reading-messages"),
    error && !faulty && asking(data, error),
    data.warnings.map((warning) => element("p.message.warning", warning)),
  );
  fill(byId("file-list"), fileRows(data));
  fill(byId("reading-choices"), readingChoices(data));
  fill(
    byId("reading-notes"),
    data.notes.map((line) => element("li", line)),
  );
  fill(
    byId("tables"),
    tables.map((table) => tableCard(data, table, table === faulty ? error : null)),
  );
  const question = document.querySelector("#data-view .question");
  if (wasAnswering) (question?.querySelector("button") ?? byId("data-title")).focus({ preventScroll: !question });
  // A list that was just used stays in sight as messages come and go. Otherwise a question does, with its column.
  const focused = document.activeElement;
  const isAtWork = focused.matches("input, select") && focused.offsetParent;
  for (const part of isAtWork ? [focused.closest("td, li")] : [document.querySelector("th.asked"), question])
    part?.scrollIntoView({ block: "nearest", inline: "nearest" });
}
