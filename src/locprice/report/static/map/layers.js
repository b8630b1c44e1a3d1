/* What is painted on canvases: the basemap, the customers and their lines. */

const placeOf = (table, row) => L.latLng(table.y[row], table.x[row]);
const boundsOf = ([west, south, east, north]) => L.latLngBounds([south, west], [north, east]);

/** Leaflet 1.9 can leave a redraw waiting after its canvas is gone. */
const Canvas = L.Canvas.extend({
  _redraw() {
    if (this._ctx) L.Canvas.prototype._redraw.call(this);
  },
});

/** A circle whose radius is multiplied by its option `scale()` at each zoom. */
const Dot = L.CircleMarker.extend({
  _project() {
    this._radius = this.options.radius * this.options.scale();
    L.CircleMarker.prototype._project.call(this);
  },
});

/** Leaflet's canvas has circles but no crosses. */
const Cross = Dot.extend({
  _updatePath() {
    const { _ctx: context, _drawing: isDrawing } = this._renderer;
    if (!isDrawing || this._empty()) return;
    const { x, y } = this._point;
    const arm = 0.8 * Math.min(this._radius, 7);
    context.beginPath();
    for (const sign of [1, -1]) {
      context.moveTo(x - arm, y - sign * arm);
      context.lineTo(x + arm, y + sign * arm);
    }
    this._renderer._fillStroke(context, this);
  },
});

/** Roads have a canvas of their own, since they stay sharp at scales where the coasts fade. */
function basemapLayer(basemap, data, renderers) {
  const lines = (flat = []) =>
    flat.map((line) => Array.from({ length: line.length / 2 }, (_, at) => [line[2 * at + 1], line[2 * at]]));
  const look = { renderer: renderers.basemap, interactive: false, fillOpacity: 1, smoothFactor: 0.6 };
  const ground = basemap.land ? SEA : LAND;
  const layers = [L.rectangle(boundsOf(data.surroundings), { ...look, stroke: false, fillColor: ground })];
  if (basemap.land?.length)
    layers.push(L.polygon(lines(basemap.land), { ...look, fillColor: LAND, color: COAST, weight: 0.7 }));
  layers.push(L.polyline(lines(basemap.states), { ...look, color: BORDER, weight: 0.6, opacity: 0.6 }));
  layers.push(L.polyline(lines(basemap.countries), { ...look, color: BORDER, weight: 1.1 }));
  const road = { ...look, renderer: renderers.roads };
  layers.push(L.polyline(lines(basemap.streets), { ...road, color: STREET, weight: 1 }));
  layers.push(L.polyline(lines(basemap.main_roads), { ...road, color: MAIN_ROAD, weight: 1.8 }));
  // Leaflet takes a credit as HTML, and this one may come from an instance's file.
  const credit = Object.assign(document.createElement("span"), { textContent: basemap.credit });
  return L.layerGroup(layers, { attribution: credit.innerHTML });
}

/** The customers in `rows`, which are in order of size, and the lines to their sites. */
function customerLayer(data, rows, renderer, scale, onlySite = null) {
  const { sites, customers, split } = data;
  const look = { renderer, interactive: false };
  const isSplit = new Set(split.customer);
  const trips = sites.colour.map(() => []);
  const lined = rows.filter((row) => customers.site[row] >= 0 && !isSplit.has(row)).slice(0, data.lines);
  for (const row of lined)
    trips[customers.site[row]].push([placeOf(customers, row), placeOf(sites, customers.site[row])]);
  const weight = lined.length > 300 ? 0.6 : 1;
  const layers = trips.flatMap((lines, site) =>
    lines.length ? L.polyline(lines, { ...look, color: sites.colour[site], weight, opacity: 0.5 }) : [],
  );
  split.site.forEach((site, at) => {
    if (onlySite !== null && site !== onlySite) return;
    const ends = [placeOf(customers, split.customer[at]), placeOf(sites, site)];
    layers.push(
      L.polyline(ends, {
        ...look,
        color: sites.colour[site],
        weight: 1 + 2 * split.share[at],
        opacity: 0.8,
        dashArray: "5 5",
      }),
    );
  });
  const isCrowded = customers.id.length > data.lines;
  for (const row of rows) {
    const site = customers.site[row];
    const color = sites.colour[site] ?? MUTED;
    const own = { ...look, color, scale, radius: customers.radius[row] };
    const place = placeOf(customers, row);
    if (site < 0 && data.has_plan)
      layers.push(
        new Cross(place, { ...own, fill: false, weight: isCrowded ? 0.7 : 1.4, opacity: isCrowded ? 0.6 : 1 }),
      );
    else if (sites.symbol[site] === "pentagon")
      layers.push(new Dot(place, { ...own, weight: isCrowded ? 1 : 1.8, fillColor: "#fff", fillOpacity: 0.7 }));
    else layers.push(new Dot(place, { ...own, stroke: false, fillOpacity: site < 0 ? 0.45 : 0.75 }));
  }
  return L.layerGroup(layers);
}

/** The radius around the open sites, and the worst trip with a ring at its customer. */
function reachLayer({ circles, sites, worst_trip: trip }, renderer) {
  const look = { renderer, interactive: false, fill: false };
  const line = (points) => points.x.map((_, row) => placeOf(points, row));
  const layers = circles.map((circle, site) =>
    L.polyline(line(circle), { ...look, color: sites.colour[site], weight: 1.2, smoothFactor: 0 }),
  );
  if (trip)
    layers.push(
      L.polyline(line(trip), { ...look, color: INK, weight: 3 }),
      L.circleMarker(placeOf(trip, 1), { ...look, color: INK, weight: 1.5, radius: 7 }),
    );
  return L.layerGroup(layers);
}

/** Rivals that are too many for pins, as faint dots. */
function crowdLayer({ rivals }, renderer, scale) {
  const look = { renderer, interactive: false, stroke: false, color: CROWD, fillOpacity: 1, radius: 1.7, scale };
  return L.layerGroup(rivals.id.map((_, row) => new Dot(placeOf(rivals, row), look)));
}
