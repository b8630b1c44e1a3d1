/* Tables that sort by a heading. Users' text goes in only as text nodes. */
(() => {
  "use strict";
  const collator = new Intl.Collator(undefined, { numeric: true });

  /** Put a cell's text, but not its swatch, in a button. */
  function asButton(cell, onClick) {
    const button = document.createElement("button");
    button.type = "button";
    button.append(...[...cell.childNodes].filter((node) => node.nodeName !== "I"));
    button.addEventListener("click", onClick);
    cell.append(button);
  }

  /** What a cell sorts by: null for a dash, which goes last either way. */
  function sortKey(cell, isText) {
    const text = cell.dataset.sort ?? cell.textContent.trim();
    if (text === "" || text === "-") return null;
    if (isText) return text;
    const number = parseFloat(text.replaceAll(",", "").replace("\u2212", "-"));
    return Number.isNaN(number) ? null : number;
  }

  function makeSortable(table) {
    const body = table.tBodies[0];
    const rows = [...body.rows];
    const headings = [...table.tHead.rows[0].cells];
    if (rows.length < 2) return;
    headings.forEach((heading, column) => {
      if (!heading.textContent.trim()) return;
      const isText = heading.classList.contains("text");
      const compare = isText ? collator.compare : (a, b) => a - b;
      asButton(heading, () => {
        const before = heading.getAttribute("aria-sort");
        const ascends = before ? before === "descending" : isText;
        for (const other of headings) other.removeAttribute("aria-sort");
        heading.setAttribute("aria-sort", ascends ? "ascending" : "descending");
        const keyed = rows.map((row) => [sortKey(row.cells[column], isText), row]);
        keyed.sort(([a], [b]) =>
          a === null || b === null ? (a === null) - (b === null) : (ascends ? 1 : -1) * compare(a, b),
        );
        body.append(...keyed.map(([, row]) => row));
      });
    });
  }

  /** Let the name in each row that has a `data-site` choose that site. */
  function linkSites(table, onSelect) {
    for (const row of table.querySelectorAll("tr[data-site]")) asButton(row.cells[0], () => onSelect(row.dataset.site));
  }

  /** A sortable table from a `Grid` of report/grids.py. */
  function buildTable(grid, { onSelect } = {}) {
    const table = document.createElement("table");
    table.className = "lp-table";
    const addRow = (part, tag, texts) => {
      const row = part.insertRow();
      texts.forEach((text, column) => {
        const cell = row.appendChild(document.createElement(tag));
        cell.textContent = text;
        cell.classList.toggle("text", grid.is_text[column]);
      });
      return row;
    };
    addRow(table.createTHead(), "th", grid.headings);
    const body = table.createTBody();
    grid.rows.forEach((texts, at) => {
      const row = addRow(body, "td", texts);
      if (grid.sites.length) row.dataset.site = grid.sites[at];
      if (grid.colours.length) {
        const swatch = document.createElement("i");
        swatch.style.background = grid.colours[at];
        row.cells[0].prepend(swatch);
      }
    });
    if (grid.total.length) addRow(table.createTFoot(), "th", grid.total);
    if (onSelect) linkSites(table, onSelect);
    makeSortable(table);
    return table;
  }

  window.locprice = Object.assign(window.locprice ?? {}, { buildTable, linkSites, makeSortable });
})();
