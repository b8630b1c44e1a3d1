/* Labels that cover neither each other, nor open sites, nor the controls. One with no room is left out. */

const MOST_LABELS = 60;
const MOST_NOTES = 15; // With more open sites in view, labels have only names.
/** Where a label may go: to the right and down in halves of its size, pixels further out, and how much worse that is. */
const SPOTS = [0, 12, 26, 42, 60].flatMap((further) =>
  [-1, 1, 0].flatMap((y) =>
    (y ? [0, 0.6, -0.6, 1, -1] : [1, -1]).map((x) => ({ x, y, further, penalty: further / 2 + Math.abs(2 * x * y) })),
  ),
);

/** A line from a site to the nearest point of a label that stands apart from it. */
function leaderLine(map, site, { min, max }, colour) {
  const end = L.point(
    Math.min(Math.max(site.x, min.x + 4), max.x - 4),
    Math.min(Math.max(site.y, min.y + 4), max.y - 4),
  );
  const { x, y } = map.containerPointToLayerPoint(site);
  const line = element("div", "lp-leader");
  line.style.width = `${site.distanceTo(end)}px`;
  line.style.background = colour;
  line.style.transform = `translate(${x}px, ${y}px) rotate(${Math.atan2(end.y - site.y, end.x - site.x)}rad)`;
  return line;
}

/** Each label, the most important first, goes to the free side of its site where it hides the fewest places. */
function placeLabels(map, data, targets, { selected, isNarrow }) {
  const { sites } = data;
  const whole = L.bounds([2, 2], map.getSize().subtract([2, 2]));
  const around = (centre, half) => L.bounds(centre.subtract(half), centre.add(half));
  const [scale, origin] = [2 ** map.getZoom(), map.getPixelBounds().min];
  const all = targets
    .map((target) => ({ ...target, at: target.point.multiplyBy(scale).subtract(origin) }))
    .filter(({ at }) => whole.contains(at));
  const inView = all.filter(({ kind }) => kind !== "customers");
  const isOpen = ({ kind, row }) => kind === "sites" && row < sites.colour.length;
  const isSelected = ({ kind, row }) => kind === "sites" && sites.id[row] === selected;
  const corner = map.getContainer().getBoundingClientRect();
  const taken = [...map.getContainer().querySelectorAll(".leaflet-control")].map((part) => {
    const { left, top, right, bottom } = part.getBoundingClientRect();
    return L.bounds([left - corner.left - 3, top - corner.top - 3], [right - corner.left + 1, bottom - corner.top + 1]);
  });
  const box = ({ at, radius, rise }) => around(at.subtract([0, rise]), [radius, radius]);
  const opened = inView.filter(isOpen);
  const rivals = inView.filter(({ kind }) => kind === "rivals");
  taken.push(...opened.slice(0, MOST_MARKERS).map(box), ...(rivals.length <= FEW ? rivals.map(box) : []));
  const noted = inView.filter(({ kind, row }) => kind === "sites" && sites.note[row]);
  const wanted = [...new Set([...inView.filter(isSelected), ...opened, ...noted])].slice(0, MOST_LABELS);
  // With no plan to show, the possible sites are what the map is about.
  if (!data.has_plan)
    wanted.push(...inView.filter((one) => one.kind === "sites" && !wanted.includes(one)).slice(0, MOST_LABELS / 2));
  const labels = wanted.map((site) => {
    const { row } = site;
    const hasNote =
      opened.length <= (isNarrow ? MOST_NOTES / 2 : MOST_NOTES) ||
      isSelected(site) ||
      sites.required[row] ||
      sites.fixed[row] !== null;
    const label = element("div", "lp-label", element("b", "", sites.name[row]), hasNote ? sites.note[row] : "");
    label.style.borderColor = sites.colour[row] ?? "";
    label.classList.toggle("lp-selected", isSelected(site));
    label.classList.toggle("lp-small", wanted.length > MOST_NOTES);
    return label;
  });
  map.getPane("labels").replaceChildren(...labels);
  const halves = labels.map((label) => L.point(label.offsetWidth / 2 + 1.5, label.offsetHeight / 2 + 1.5));
  const others = [...all.filter(({ kind }) => kind === "customers").slice(0, data.lines), ...inView];
  // Among many labels, long lines would only add to the crowd.
  const spots = SPOTS.filter(({ further }) => further <= 12 || wanted.length <= MOST_NOTES);
  const lines = [];
  wanted.forEach(({ at, radius, row }, index) => {
    const half = halves[index];
    const near = others.filter((other) => Math.abs(other.at.y - at.y) < 2 * half.y + radius + 2 + spots.at(-1).further);
    const hidden = (place) =>
      near.reduce((sum, other) => sum + place.contains(other.at) * (other.kind === "customers" ? 1 : 2), 0);
    const [best] = spots
      .map(({ x, y, further, penalty }) => {
        const gap = radius + 1 + further;
        return { further, penalty, place: around(at.add([x * (half.x + gap), y * (half.y + gap)]), half) };
      })
      .filter(({ place }) => whole.contains(place) && !taken.some((other) => other.overlaps(place)))
      .map((spot) => ({ ...spot, cost: hidden(spot.place) + spot.penalty }))
      .sort((a, b) => a.cost - b.cost);
    if (!best) return labels[index].remove();
    taken.push(best.place);
    if (best.further) lines.push(leaderLine(map, at, best.place, sites.colour[row] ?? MUTED));
    L.DomUtil.setPosition(labels[index], map.containerPointToLayerPoint(best.place.min.add([1.5, 1.5])).round());
  });
  map.getPane("leaders").replaceChildren(...lines);
}
