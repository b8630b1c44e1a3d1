/* The data of report/maps/data.py on a Leaflet map. Users' text goes in only as text nodes. */
(() => {
  "use strict";
  // As in report/palette.py.
  const [INK, MUTED] = ["#1d2733", "#5b6673"];
  const [LAND, SEA, COAST, BORDER] = ["#fbfaf7", "#dfeaf2", "#adc2d2", "#aaa69e"];
  const FEW = 60; // Up to so many markers of a kind are large, and open sites are stops for the Tab key.
  const MOST_MARKERS = 600; // Of a kind. More are drawn on the canvas.
  const MOST_LABELS = 60;
  const REACH = 6; // Pixels by which the pointer may miss.
  const SIDES = [[0, -1], [0, 1], [1, 0], [-1, 0], [1, -1], [-1, -1], [1, 1], [-1, 1]];

  /** By name: a path in a box of 12 by 12, its fill, its stroke and that stroke's width. Null is the given colour. */
  const CIRCLE = "M1 6a5 5 0 1 0 10 0a5 5 0 1 0-10 0";
  const SYMBOLS = {
    square: ["M1 1h10v10H1z", null, INK, 1.1],
    pentagon: ["M6-.5l6.5 4.7-2.5 7.6H2L-.5 4.2z", null, INK, 1.1],
    diamond: ["M6 .7L11.3 6 6 11.3 .7 6z", "#fff", MUTED, 1.3],
    excluded: ["M3 0l3 3 3-3 3 3-3 3 3 3-3 3-3-3-3 3-3-3 3-3-3-3z", INK, "#fff", 0.8],
    rival: ["M0 0h12L6 12z", INK, "#fff", 0.8],
    dot: [CIRCLE, null, "none", 0],
    ring: [CIRCLE, "#fff", null, 1.8],
    cross: ["M2 2l8 8m0-8l-8 8", "none", MUTED, 1.5],
    dashes: ["M-1 6h5m3 0h5", "none", MUTED, 1.8],
    fit: ["M1 4V1h3m4 0h3v3m0 4v3H8m-4 0H1V8", "none", INK, 1.3],
  };

  function element(tag, className, ...children) {
    const made = document.createElement(tag);
    if (className) made.className = className;
    made.append(...children);
    return made;
  }

  function symbol(name, colour) {
    const [d, fill, stroke, width] = SYMBOLS[name];
    const svg = L.SVG.create("svg");
    svg.setAttribute("viewBox", "0 0 12 12");
    svg.setAttribute("aria-hidden", "true");
    const path = svg.appendChild(L.SVG.create("path"));
    const look = { d, fill: fill ?? colour, stroke: stroke ?? colour, "stroke-width": width };
    for (const [key, value] of Object.entries(look)) path.setAttribute(key, value);
    return svg;
  }

  /** Leaflet's canvas has circles but no crosses. */
  const Cross = L.CircleMarker.extend({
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

  const placeOf = (table, row) => L.latLng(table.y[row], table.x[row]);
  const boundsOf = ([west, south, east, north]) => L.latLngBounds([south, west], [north, east]);
  const factsOf = (facts, row) => facts.map(([name, cells]) => [name, cells[row]]).filter(([, text]) => text !== "-");
  const control = (position, content) => Object.assign(L.control({ position }), { onAdd: () => content });

  function basemapLayer(basemap, data, renderer) {
    const lines = (flat) => flat.map((line) => Array.from({ length: line.length / 2 }, (_, at) => [line[2 * at + 1], line[2 * at]]));
    const look = { renderer, interactive: false, fillOpacity: 1, smoothFactor: 0.6 };
    const layers = [L.rectangle(boundsOf(data.surroundings), { ...look, stroke: false, fillColor: SEA })];
    if (basemap.land.length) layers.push(L.polygon(lines(basemap.land), { ...look, fillColor: LAND, color: COAST, weight: 0.7 }));
    layers.push(L.polyline(lines(basemap.states), { ...look, color: BORDER, weight: 0.6, opacity: 0.6 }));
    layers.push(L.polyline(lines(basemap.countries), { ...look, color: BORDER, weight: 1.1 }));
    return L.layerGroup(layers, { attribution: basemap.credit });
  }

  /** The customers in `rows`, which are in order of size, and the lines to their sites. */
  function customerLayer(data, rows, renderer, scale, onlySite = null) {
    const { sites, customers, split } = data;
    const look = { renderer, interactive: false };
    const isSplit = new Set(split.customer);
    const trips = sites.colour.map(() => []);
    const lined = rows.filter((row) => customers.site[row] >= 0 && !isSplit.has(row)).slice(0, data.lines);
    for (const row of lined) trips[customers.site[row]].push([placeOf(customers, row), placeOf(sites, customers.site[row])]);
    const weight = lined.length > 300 ? 0.6 : 1;
    const layers = trips.flatMap((lines, site) => (lines.length ? L.polyline(lines, { ...look, color: sites.colour[site], weight, opacity: 0.4 }) : []));
    split.site.forEach((site, at) => {
      if (onlySite !== null && site !== onlySite) return;
      const ends = [placeOf(customers, split.customer[at]), placeOf(sites, site)];
      layers.push(L.polyline(ends, { ...look, color: sites.colour[site], weight: 1 + 2 * split.share[at], opacity: 0.8, dashArray: "5 5" }));
    });
    const isCrowded = customers.id.length > data.lines;
    for (const row of rows) {
      const site = customers.site[row];
      const color = sites.colour[site] ?? MUTED;
      const own = { ...look, color, radius: customers.radius[row] * scale };
      const place = placeOf(customers, row);
      if (site < 0 && data.has_plan) layers.push(new Cross(place, { ...own, fill: false, weight: isCrowded ? 0.7 : 1.4, opacity: isCrowded ? 0.6 : 1 }));
      else if (sites.symbol[site] === "pentagon") layers.push(L.circleMarker(place, { ...own, weight: isCrowded ? 1 : 1.8, fillColor: "#fff", fillOpacity: 0.7 }));
      else layers.push(L.circleMarker(place, { ...own, stroke: false, fillOpacity: site < 0 ? 0.45 : 0.75 }));
    }
    return L.layerGroup(layers);
  }

  function describeSite({ sites, has_plan: hasPlan }, row) {
    const isOpen = row < sites.colour.length;
    const state = isOpen ? "Open site" : sites.symbol[row] === "excluded" ? "Excluded site" : hasPlan ? "Site left closed" : "Possible site";
    const marks = [sites.required[row] && "required", sites.fixed[row] !== null && `price fixed at ${sites.fixed[row]}`];
    return [sites.id[row], [state, ...marks].filter(Boolean).join(", "), factsOf(isOpen ? sites.plan_facts : sites.facts, row)];
  }

  function describeCustomer({ sites, customers, split, noun, has_plan: hasPlan, legend }, row) {
    const parts = split.customer.flatMap((customer, at) => (customer === row ? `${sites.id[split.site[at]]} (${Math.round(100 * split.share[at])}%)` : []));
    const site = customers.site[row];
    const unserved = legend.find((key) => key.symbol === "cross")?.text;
    const state = !hasPlan ? noun[0].toUpperCase() + noun.slice(1) : site < 0 ? unserved : `Served from ${parts.join(", ") || sites.id[site]}`;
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

  class PlanMap {
    #onSelect; #root; #view; #tip; #card; #find; #scale; #legend; #observer; #renderers;
    #data = null; #basemap = null; #selected = null;
    #layers = {};
    #markers = []; // By a site's row; none for those on the canvas.
    #targets = []; // All that can be pointed at.
    #dotScale = 1;
    #isFitted = false; #isUntouched = true; #isFitting = false;

    constructor(root, { onSelect, wheel = false } = {}) {
      this.#root = root;
      this.#onSelect = onSelect;
      this.#view = element("div", "lp-view");
      this.#view.setAttribute("role", "group");
      this.#view.setAttribute("aria-label", "Map. The arrow keys move it, and plus and minus zoom.");
      this.#legend = element("div", "lp-legend");
      root.classList.add("lp-map");
      root.replaceChildren(this.#view, this.#legend);
      // On a phone, one finger scrolls the page, and two move the map.
      const options = { zoomSnap: 0, wheelPxPerZoomLevel: 45, dragging: !L.Browser.mobile, maxBoundsViscosity: 1, trackResize: false };
      const map = (this.leaflet = L.map(this.#view, { ...options, center: [0, 0], zoom: 1 }));
      map.attributionControl.setPrefix("Leaflet");
      const panes = ["basemap", "customers", "catchment", "places"];
      this.#renderers = Object.fromEntries(panes.map((pane, at) => {
        map.createPane(pane).style.zIndex = 400 + at;
        return [pane, L.canvas({ pane, padding: 0.25 })];
      }));
      Object.assign(map.createPane("labels"), { ariaHidden: "true" }).classList.add("leaflet-zoom-hide");
      map.getPane("labels").style.zIndex = 620;
      this.#addControls();
      if (!wheel) this.#leaveWheelToPage();
      map.on("mousemove", (event) => this.#hover(this.#targetsAt(event.latlng), event.containerPoint));
      map.on("mouseout movestart", () => this.#hover([]));
      map.on("movestart", () => (this.#isUntouched &&= this.#isFitting));
      map.on("click", (event) => this.#click(event));
      map.on("moveend", () => this.#annotate());
      this.#view.addEventListener("keydown", (event) => event.key === "Escape" && this.#choose(null));
      this.#observer = new ResizeObserver(() => this.#resize());
      this.#observer.observe(this.#view);
    }

    /** Show other data. The view and the selected site stay, unless the places are others. */
    update(data, basemap = this.#basemap) {
      const map = this.leaflet;
      const isElsewhere = String(data.frame) !== String(this.#data?.frame) || data.is_earth !== this.#data.is_earth;
      const hasOtherBasemap = isElsewhere || basemap !== this.#basemap;
      for (const name of ["customers", "catchment", "places", ...(hasOtherBasemap ? ["basemap"] : [])]) this.#show(name, null);
      [this.#data, this.#basemap, this.#targets] = [data, basemap, []];
      this.#hover([]);
      const keys = data.legend.map((key) => element("span", "", symbol(key.symbol, key.colour), key.text));
      this.#legend.replaceChildren(...keys, ...(data.note ? [element("span", "", data.note)] : []));
      this.#listSites();
      if (isElsewhere) {
        map.options.crs = data.is_earth ? L.CRS.EPSG3857 : L.CRS.Simple;
        this.#isFitted = false;
      }
      if (!this.#isFitted) return this.#resize();
      if (hasOtherBasemap) this.#drawBasemap();
      this.#drawPlan();
    }

    /** Show a site's catchment, or with null show all alike. */
    select(id) {
      this.#selected = id;
      if (!this.#isFitted) return;
      const { sites, customers, split } = this.#data;
      const row = sites.id.indexOf(id);
      const isOpen = row >= 0 && row < sites.colour.length;
      this.#markers.forEach((marker, at) => marker?.getElement().classList.toggle("lp-selected", at === row));
      this.#view.classList.toggle("lp-has-catchment", isOpen);
      this.leaflet.getPane("customers").style.opacity = isOpen ? 0.2 : 1;
      const shared = new Set(split.customer.filter((_, at) => split.site[at] === row));
      const rows = isOpen ? [...customers.id.keys()].filter((at) => customers.site[at] === row || shared.has(at)) : [];
      this.#show("catchment", isOpen ? customerLayer(this.#data, rows, this.#renderers.catchment, this.#dotScale, row) : null);
      this.#find.value = row < 0 ? "" : row;
      this.#card.replaceChildren(...(row < 0 ? [] : [card(this.#data, "sites", row)]));
      this.#card.hidden = row < 0;
      this.#annotate();
    }

    /** Show all the places. */
    fit() {
      const map = this.leaflet;
      if (!this.#data || !map.getSize().x) return;
      this.#isFitting = true;
      const zoom = this.#limitView();
      const frame = boundsOf(this.#data.frame);
      const middle = map.project(frame.getSouthWest(), zoom).add(map.project(frame.getNorthEast(), zoom)).divideBy(2);
      map.setView(map.unproject(middle, zoom), zoom, { reset: true });
      [this.#isFitting, this.#isUntouched] = [false, true];
    }

    remove() {
      this.#observer.disconnect();
      for (const name of Object.keys(this.#layers)) this.#show(name, null);
      this.leaflet.remove();
      this.#root.replaceChildren();
    }

    /** Keep the view within the basemap, and give the zoom at which the frame fits. */
    #limitView() {
      const map = this.leaflet;
      const zoomFor = (box, room, pick) => {
        const size = map.project(boundsOf(box).getSouthEast(), 0).subtract(map.project(boundsOf(box).getNorthWest(), 0));
        return Math.log2(pick(room.x / size.x, room.y / size.y));
      };
      const size = map.getSize();
      const zoom = zoomFor(this.#data.frame, size.multiplyBy(0.9), Math.min);
      const minZoom = Math.min(zoom, zoomFor(this.#data.surroundings, size, Math.max));
      Object.assign(map.options, { minZoom, maxZoom: zoom + 9, maxBounds: boundsOf(this.#data.surroundings) });
      return zoom;
    }

    /** A map that is hidden has no size, so drawing waits until it has one. */
    #resize() {
      if (!this.#data || !this.#view.clientWidth) return;
      const map = this.leaflet;
      const wasUntouched = this.#isUntouched;
      map.invalidateSize({ animate: false });
      const isFirst = !this.#isFitted;
      if (isFirst || wasUntouched) this.fit();
      else this.#limitView();
      this.#isFitted = true;
      if (isFirst) this.#drawBasemap();
      if (isFirst || this.#dotScale !== this.#scaleOfDots()) this.#drawPlan();
    }

    #scaleOfDots() {
      return this.#view.clientWidth < 600 ? 0.65 : 1;
    }

    #show(name, layer) {
      this.#layers[name]?.remove();
      this.#layers[name] = layer?.addTo(this.leaflet);
    }

    #drawBasemap() {
      this.#show("basemap", this.#basemap && this.#data.is_earth ? basemapLayer(this.#basemap, this.#data, this.#renderers.basemap) : null);
    }

    #drawPlan() {
      const data = this.#data;
      const { sites, customers, rivals } = data;
      const scale = (this.#dotScale = this.#scaleOfDots());
      this.#show("customers", customerLayer(data, [...customers.id.keys()], this.#renderers.customers, scale));
      const [layers, openCount] = [[], sites.colour.length];
      const target = (kind, row, radius, rise = 0) => ({ kind, row, radius, rise, point: this.leaflet.project(placeOf(data[kind], row), 0) });
      this.#targets = customers.radius.map((radius, row) => target("customers", row, radius * scale));
      const add = (kind, row, count, [large, small], shape, colour, options) => {
        const side = count <= FEW ? large : Math.round(small * Math.max(scale, 0.8));
        const place = placeOf(data[kind], row);
        // A rival's tip is at its place, so that it shows above a site in the same town.
        const rise = kind === "rivals" && count <= MOST_MARKERS ? side / 2 : 0;
        this.#targets.push(target(kind, row, side / 2, rise));
        if (count > MOST_MARKERS) {
          const [, fill, stroke] = SYMBOLS[shape];
          const look = { renderer: this.#renderers.places, interactive: false, radius: side / 2.5, weight: 1, fillOpacity: 1 };
          layers.push(L.circleMarker(place, { ...look, color: stroke, fillColor: fill ?? colour }));
          return null;
        }
        const icon = L.divIcon({ html: symbol(shape, colour), className: options.className, iconSize: [side, side], iconAnchor: [side / 2, side / 2 + rise] });
        layers.push(L.marker(place, { keyboard: false, ...options, icon }));
        return layers.at(-1);
      };
      rivals.id.forEach((_, row) => add("rivals", row, rivals.id.length, [15, 9], "rival", INK, { className: "lp-rival", interactive: false, zIndexOffset: 1000 }));
      this.#markers = sites.id.map((_, row) => {
        if (row < openCount) {
          const options = { className: "lp-site lp-open", zIndexOffset: 2000, keyboard: openCount <= FEW };
          return add("sites", row, openCount, [17, 11], sites.symbol[row], sites.colour[row], options);
        }
        const sides = sites.symbol[row] === "excluded" ? [14, 11] : [13, 8];
        return add("sites", row, sites.id.length - openCount, sides, sites.symbol[row], MUTED, { className: "lp-site" });
      });
      this.#show("places", L.layerGroup(layers));
      this.#markers.forEach((marker, row) => marker && this.#wire(marker, row));
      this.select(this.#selected);
    }

    #wire(marker, row) {
      const icon = marker.getElement();
      icon.dataset.site = this.#data.sites.id[row];
      marker.on("click", () => this.#choose(row));
      if (!marker.options.keyboard) return;
      icon.setAttribute("aria-label", describeSite(this.#data, row).slice(0, 2).join(": "));
      icon.addEventListener("keydown", (event) => {
        if (event.key !== "Enter" && event.key !== " ") return;
        event.preventDefault();
        this.#choose(row);
      });
      icon.addEventListener("focus", () => this.#hover([{ kind: "sites", row }], this.leaflet.latLngToContainerPoint(marker.getLatLng())));
      icon.addEventListener("blur", () => this.#hover([]));
    }

    #addControls() {
      const map = this.leaflet;
      const fit = Object.assign(element("a", "lp-fit", symbol("fit")), { href: "#", title: "Show all", role: "button" });
      L.DomEvent.disableClickPropagation(fit).on(fit, "click", (event) => {
        L.DomEvent.stop(event);
        this.fit();
      });
      map.zoomControl.getContainer().append(fit);
      this.#find = Object.assign(element("select", "lp-find"), { ariaLabel: "Find a site" });
      this.#find.addEventListener("change", () => {
        const row = this.#find.value === "" ? null : Number(this.#find.value);
        this.#choose(row);
        if (row !== null) map.panInside(placeOf(this.#data.sites, row), { padding: [60, 60] });
      });
      this.#card = Object.assign(element("div", "lp-card"), { hidden: true, role: "status" });
      this.#scale = element("div", "lp-scale");
      for (const part of [this.#find, this.#card]) {
        L.DomEvent.disableClickPropagation(part).on(part, "mousemove", L.DomEvent.stopPropagation);
        control("topright", part).addTo(map);
      }
      control("bottomleft", this.#scale).addTo(map);
      this.#tip = this.#view.appendChild(Object.assign(element("div", "lp-tip"), { hidden: true }));
    }

    #listSites() {
      const { sites, has_plan: hasPlan } = this.#data;
      const rows = [...sites.id.keys()];
      const collator = new Intl.Collator(undefined, { numeric: true });
      const group = (label, some) => {
        const options = some.sort((a, b) => collator.compare(sites.id[a], sites.id[b])).map((row) => new Option(sites.id[row], row));
        return some.length ? [Object.assign(element("optgroup", "", ...options), { label })] : [];
      };
      const [opened, closed] = [rows.slice(0, sites.colour.length), rows.slice(sites.colour.length)];
      this.#find.replaceChildren(new Option("Find a site", ""), ...group("Open", opened), ...group(hasPlan ? "Closed" : "Sites", closed));
    }

    /** The wheel scrolls the page, unless Ctrl is held. A touchpad's pinch arrives as the wheel with Ctrl. */
    #leaveWheelToPage() {
      const hint = this.#view.appendChild(element("div", "lp-hint", `Hold ${L.Browser.mac ? "\u2318" : "Ctrl"} and scroll to zoom`));
      hint.ariaHidden = "true";
      let timer;
      const onWheel = (event) => {
        const zooms = event.ctrlKey || event.metaKey;
        hint.classList.toggle("lp-shown", !zooms && this.#view.contains(event.target));
        if (zooms) return;
        event.stopPropagation();
        clearTimeout(timer);
        timer = setTimeout(() => hint.classList.remove("lp-shown"), 1200);
      };
      this.#view.addEventListener("wheel", onWheel, { capture: true, passive: true });
    }

    /** The nearest place that is in reach, and then the others that lie under it, such as a town with a site in it. */
    #targetsAt(place) {
      const scale = 2 ** this.leaflet.getZoom();
      const { x, y } = this.leaflet.project(place, 0);
      let [best, bestScore] = [null, Infinity];
      for (const target of this.#targets) {
        const distance = Math.hypot((target.point.x - x) * scale, (target.point.y - y) * scale - target.rise);
        // A marker that is hit outranks the dots beneath it.
        const score = distance - (target.kind !== "customers" && distance <= target.radius + 2 ? 100 : 0);
        if (distance <= target.radius + REACH && score <= bestScore) [best, bestScore] = [target, score];
      }
      if (!best) return [];
      return [best, ...this.#targets.filter((other) => other !== best && other.point.equals(best.point)).slice(0, 2)];
    }

    #hover(targets, at) {
      const tip = this.#tip;
      tip.hidden = !targets.length;
      this.#view.classList.toggle("lp-pointing", targets[0]?.kind === "sites");
      if (tip.hidden) return;
      tip.replaceChildren(...targets.map(({ kind, row }) => card(this.#data, kind, row)));
      const size = this.leaflet.getSize();
      const x = at.x + 16 + tip.offsetWidth < size.x ? at.x + 16 : at.x - 16 - tip.offsetWidth;
      const y = Math.min(at.y + 12, size.y - tip.offsetHeight - 4);
      L.DomUtil.setPosition(tip, L.point(Math.max(x, 4), Math.max(y, 4)).round());
    }

    /** A customer stands for its site. A finger cannot hover, so a tap also shows the place's card. */
    #click(event) {
      const targets = this.#targetsAt(event.latlng);
      const [{ kind, row } = {}] = targets;
      const site = kind === "customers" ? this.#data.customers.site[row] : kind === "sites" ? row : -1;
      this.#choose(site < 0 ? null : site);
      if (kind !== "sites") this.#hover(targets, event.containerPoint);
    }

    #choose(row) {
      if (!this.#data || (row === null && this.#selected === null)) return;
      const { sites } = this.#data;
      this.#hover([]);
      this.select(row === null ? null : sites.id[row]);
      const site = row === null ? null : {
        id: sites.id[row],
        open: row < sites.colour.length,
        required: sites.required[row],
        excluded: sites.symbol[row] === "excluded",
        fixed: sites.fixed[row],
      };
      this.#onSelect?.(site);
    }

    #annotate() {
      if (!this.#isFitted || !this.#view.clientWidth) return;
      this.#drawScale();
      this.#placeLabels();
    }

    #drawScale() {
      const map = this.leaflet;
      const [most, middle] = [Math.min(130, map.getSize().x / 4), map.getSize().y / 2];
      const perPixel = map.distance(map.containerPointToLatLng([0, middle]), map.containerPointToLatLng([10, middle])) / 10;
      const power = 10 ** Math.floor(Math.log10(most * perPixel));
      const length = power * ([5, 2].find((step) => step * power <= most * perPixel) ?? 1);
      const [figure, unit] = !this.#data.is_earth ? [length, length === 1 ? "unit" : "units"] : length < 1000 ? [length, "m"] : [length / 1000, "km"];
      this.#scale.textContent = `${figure.toLocaleString("en", { maximumSignificantDigits: 1 })} ${unit}`;
      this.#scale.style.width = `${length / perPixel}px`;
    }

    /** Each label goes to the first free side of its site, the most important first. One with no room is left out. */
    #placeLabels() {
      const map = this.leaflet;
      const { sites } = this.#data;
      const whole = L.bounds([2, 2], map.getSize().subtract([2, 2]));
      const around = (centre, half) => L.bounds(centre.subtract(half), centre.add(half));
      const inView = this.#targets
        .filter(({ kind }) => kind !== "customers")
        .map((target) => ({ ...target, at: map.latLngToContainerPoint(placeOf(this.#data[target.kind], target.row)) }))
        .filter(({ at }) => whole.contains(at));
      const isOpen = ({ kind, row }) => kind === "sites" && row < sites.colour.length;
      const isSelected = ({ kind, row }) => kind === "sites" && sites.id[row] === this.#selected;
      const corner = this.#view.getBoundingClientRect();
      const taken = [...this.#view.querySelectorAll(".leaflet-control")].map((part) => {
        const { left, top, right, bottom } = part.getBoundingClientRect();
        return L.bounds([left - corner.left - 3, top - corner.top - 3], [right - corner.left + 1, bottom - corner.top + 1]);
      });
      const box = ({ at, radius, rise }) => around(at.subtract([0, rise]), [radius, radius]);
      const opened = inView.filter(isOpen);
      const rivals = inView.filter(({ kind }) => kind === "rivals");
      taken.push(...opened.slice(0, MOST_MARKERS).map(box), ...(rivals.length <= FEW ? rivals.map(box) : []));
      const wanted = [...new Set([...inView.filter(isSelected), ...opened.slice(0, MOST_LABELS)])];
      // With no plan to show, the possible sites are what the map is about.
      if (!this.#data.has_plan) wanted.push(...inView.filter((one) => one.kind === "sites" && !isSelected(one)).slice(0, MOST_LABELS / 2));
      const labels = wanted.map((site) => {
        const label = element("div", "lp-label", element("b", "", sites.name[site.row]), sites.note[site.row] ?? "");
        label.style.borderColor = sites.colour[site.row] ?? "";
        label.classList.toggle("lp-selected", isSelected(site));
        return label;
      });
      map.getPane("labels").replaceChildren(...labels);
      const halves = labels.map((label) => L.point(label.offsetWidth / 2 + 1.5, label.offsetHeight / 2 + 1.5));
      wanted.forEach(({ at, radius }, index) => {
        const half = halves[index];
        const room = [radius + 1, radius + 9]
          .flatMap((gap) => SIDES.map(([x, y]) => around(at.add([x * (half.x + gap), y * (half.y + gap)]), half)))
          .find((place) => whole.contains(place) && !taken.some((other) => other.overlaps(place)));
        if (!room) return labels[index].remove();
        taken.push(room);
        L.DomUtil.setPosition(labels[index], map.containerPointToLayerPoint(room.min.add([1.5, 1.5])).round());
      });
    }
  }

  /** Keep two maps at one view, until the function that this returns is called. */
  function linkMaps(first, second) {
    let isFollowing = false;
    const follow = (from, to) => () => {
      if (isFollowing) return;
      isFollowing = true;
      to.setView(from.getCenter(), from.getZoom(), { animate: false });
      isFollowing = false;
    };
    const links = [[first.leaflet, second.leaflet], [second.leaflet, first.leaflet]].map(([from, to]) => [from, follow(from, to)]);
    for (const [map, listener] of links) map.on("drag moveend", listener);
    links[0][1]();
    return () => links.forEach(([map, listener]) => map.off("drag moveend", listener));
  }

  window.locprice = Object.assign(window.locprice ?? {}, { createMap: (root, options) => new PlanMap(root, options), linkMaps });
})();
