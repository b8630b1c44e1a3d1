// How the files, tables and columns were understood, with the controls that correct it.

import { amend } from "./data.js";
import { element, scrolling, select } from "./dom.js";
import { capitalised, counted } from "./format.js";
import { store } from "./store.js";

const DECIMAL_MARKS = [
  ["", "Automatic"],
  [".", "Point (1.5)"],
  [",", "Comma (1,5)"],
];
const named = (names) => names.map((name) => [name, capitalised(name)]);
const labelled = (label, control) => element("label.field", element("span", label), control);
const automatic = (found) => ["", found ? `${capitalised(found)} (automatic)` : "Automatic"];

function setColumn(table, heading, field) {
  amend(({ columns }) => {
    const others = Object.entries(columns).filter(([key, used]) => !(key.startsWith(`${table}.`) && used === heading));
    return { columns: Object.fromEntries(field ? [...others, [`${table}.${field}`, heading]] : others) };
  });
}

function setRole(file, role) {
  amend(({ roles }) => {
    const others = Object.entries(roles).filter(([name]) => name !== file);
    return { roles: Object.fromEntries(role ? [...others, [file, role]] : others) };
  });
}

/** A matrix has ids for headings, and is used although no column holds a field. */
const hasFields = (table) => table.columns.some(({ field }) => field);

function columnChoice(data, table, { heading, field }) {
  const isChosen = data.columns[`${table.name}.${field}`] === heading;
  // Only a choice can be taken back. A column that was recognised stays in use until another takes its place.
  const unset = isChosen || !hasFields(table) ? [["", "Automatic"]] : field ? [] : [["", "Not used"]];
  const names = new Set([...table.fields.map(({ name }) => name), ...(field ? [field] : [])]);
  return select([...unset, ...named([...names])], field, (choice) => setColumn(table.name, heading, choice), {
    class: field ? "used" : "unused",
    title: table.fields.find(({ name }) => name === field)?.help.replaceAll("`", ""),
    "aria-label": `Column ${heading} of ${table.name}`,
    "data-key": `${table.name}.${heading}`,
  });
}

function tableCard(data, table) {
  const { columns } = table;
  const hasChoices = table.fields.length > 0;
  const cell = (text, at) => element(hasFields(table) && !columns[at]?.field ? "td.unused" : "td", text);
  const sample = element(
    "table.sample",
    element(
      "thead",
      element(
        "tr",
        columns.map(({ heading }) => element("th", { scope: "col" }, heading)),
      ),
      hasChoices &&
        element(
          "tr",
          columns.map((column) => element("td", columnChoice(data, table, column))),
        ),
    ),
    element(
      "tbody",
      table.rows.map((row) => element("tr", row.map(cell))),
    ),
  );
  const size = [
    table.place,
    counted(table.row_count, "row"),
    table.more_columns && `${table.more_columns} more columns`,
  ];
  return element(
    data.error?.table === table.name ? "section.card.faulty" : "section.card",
    element("div.toolbar", element("h2", capitalised(table.name)), element("p.hint", size.filter(Boolean).join(" · "))),
    scrolling(sample, `First rows of ${table.name}`),
    table.remarks.map((remark) => element("p.hint", remark)),
  );
}

function fileChoices(data) {
  const roles = data.files.map(({ name, role, table }) => {
    const choices = [
      role || table ? automatic(!role && table) : ["", "Not recognised"],
      ...named(store.tables),
      ["unused", "Not used"],
    ];
    return labelled(
      name,
      select(choices, role, (choice) => setRole(name, choice), { "data-key": `file ${name}` }),
    );
  });
  const set = (key) => (value) => amend(() => ({ [key]: value.trim() || null }));
  const families = [automatic(!data.problem && data.family), ...named(store.families.map(({ name }) => name))];
  const encoding = { value: data.encoding, placeholder: "Automatic", "data-key": "encoding" };
  return element(
    "div.fields",
    labelled("Kind of problem", select(families, data.problem, set("problem"), { "data-key": "problem" })),
    labelled("Decimal mark", select(DECIMAL_MARKS, data.decimal, set("decimal"), { "data-key": "decimal" })),
    labelled("Encoding", element("input", { ...encoding, onchange: ({ target }) => set("encoding")(target.value) })),
    roles,
  );
}

/** `filesWereOpen` keeps the box of files unfolded while the user works in it. */
export function readingOf(data, filesWereOpen) {
  const isAboutTable = data.tables.some(({ name }) => name === data.error?.table);
  const rank = ({ name }) => (name === "settings" ? store.tables.length : store.tables.indexOf(name));
  const tables = data.tables.toSorted((a, b) => rank(a) - rank(b));
  const repeatsCard = (note) =>
    tables.some((table) => note.startsWith(`${table.place}: ${counted(table.row_count, "row")};`));
  const lines = [...data.summary, ...data.notes.filter((note) => !repeatsCard(note))];
  return [
    data.warnings.map((warning) => element("p.message.warning", warning)),
    element(
      "section.card",
      element("h2", "How it was read"),
      lines.length > 0 &&
        element(
          "ul.lines",
          lines.map((line) => element("li", line)),
        ),
      element(
        "details",
        { open: filesWereOpen || (Boolean(data.error) && !isAboutTable) },
        element("summary", "Files and kind of problem"),
        fileChoices(data),
      ),
    ),
    tables.map((table) => tableCard(data, table)),
  ];
}
