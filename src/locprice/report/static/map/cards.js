/* What the map says of a place. Users' text goes in only as text nodes. */

const factsOf = (facts, row) => facts.map(([name, cells]) => [name, cells[row]]).filter(([, text]) => text !== "-");

function describeSite({ sites, has_plan: hasPlan }, row) {
  const isOpen = row < sites.colour.length;
  const named = { new: "New site", closed: "Site that closes", excluded: "Excluded site" }[sites.symbol[row]];
  const state = named ?? (isOpen ? "Open site" : hasPlan ? "Site left closed" : "Possible site");
  const marks = [
    sites.required[row] && "required",
    sites.remark[row],
    sites.fixed[row] !== null && `price fixed at ${sites.fixed[row]}`,
  ];
  return [
    sites.id[row],
    [state, ...marks].filter(Boolean).join(", "),
    factsOf(isOpen ? sites.plan_facts : sites.facts, row),
  ];
}

function describeCustomer({ sites, customers, split, noun, has_plan: hasPlan, legend }, row) {
  const parts = split.customer.flatMap((customer, at) =>
    customer === row ? `${sites.id[split.site[at]]} (${Math.round(100 * split.share[at])}%)` : [],
  );
  const site = customers.site[row];
  const unserved = legend.find((key) => key.symbol === "cross")?.text;
  const served = site < 0 ? unserved : `Served from ${parts.join(", ") || sites.id[site]}`;
  const state =
    noun[0].toUpperCase() + noun.slice(1) + (hasPlan ? `, ${served[0].toLowerCase()}${served.slice(1)}` : "");
  return [customers.id[row], state, factsOf(customers.facts, row)];
}

const DESCRIBE = {
  sites: describeSite,
  customers: describeCustomer,
  rivals: ({ rivals }, row) => [rivals.id[row], "Rival", factsOf(rivals.facts, row)],
};

function card(data, kind, row) {
  const [name, state, facts] = DESCRIBE[kind](data, row);
  const lines = facts.map((fact) => element("div", "lp-fact", ...fact.map((text) => element("span", "", text))));
  return element("div", "lp-place", element("b", "", name), element("span", "", state), ...lines);
}
