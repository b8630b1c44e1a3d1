/* The data of report/maps/data.py on a Leaflet map: its view, markers, controls and selection. */

const FEW = 60; // Up to so many markers of a kind are large, and open sites are stops for the Tab key.
const MOST_MARKERS = 600; // Of a kind. More are drawn on the canvas.
const NARROW = 600;
const REACH = 6; // Pixels by which the pointer may miss.

const control = (position, content) => Object.assign(L.control({ position }), { onAdd: () => content });

class PlanMap {
  #onSelect;
  #root;
  #view;
  #tip;
  #card;
  #find;
  #scale;
  #legend;
  #observer;
  #renderers;
  #data = null;
  #basemap = null;
  #selected = null;
  #layers = {};
  #markers = []; // By a site's row; none for those on the canvas.
  #targets = []; // All that can be pointed at.
  #isNarrow = false;
  #fitZoom = 0;
  #isFitted = false;
  #isUntouched = true;
  #isFitting = false;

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
    const options = {
      zoomSnap: 0,
      wheelPxPerZoomLevel: 45,
      dragging: !L.Browser.mobile,
      maxBoundsViscosity: 1,
      trackResize: false,
    };
    const map = (this.leaflet = L.map(this.#view, { ...options, center: [0, 0], zoom: 1 }));
    map.attributionControl.setPrefix("Leaflet");
    const panes = ["basemap", "roads", "crowd", "customers", "catchment", "places"];
    this.#renderers = Object.fromEntries(
      panes.map((pane, at) => {
        map.createPane(pane).style.zIndex = 400 + at;
        return [pane, new Canvas({ pane, padding: 0.25 })];
      }),
    );
    // Leaflet's markers lie between these two, at 600.
    for (const [name, zIndex] of Object.entries({ leaders: 590, labels: 620 })) {
      const pane = Object.assign(map.createPane(name), { ariaHidden: "true" });
      pane.classList.add("leaflet-zoom-hide");
      pane.style.zIndex = zIndex;
    }
    this.#addControls();
    if (!wheel) this.#leaveWheelToPage();
    // Over a canvas, Leaflet drops any move that comes within 32 ms of another, and the last may be one of them.
    map.getContainer().addEventListener("mousemove", (event) => {
      this.#hover(this.#targetsAt(map.mouseEventToLatLng(event)), map.mouseEventToContainerPoint(event));
    });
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
    for (const name of ["crowd", "customers", "catchment", "reach", "places", ...(hasOtherBasemap ? ["basemap"] : [])])
      this.#show(name, null);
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
    this.#show(
      "catchment",
      isOpen ? customerLayer(this.#data, rows, this.#renderers.catchment, this.#dotScale, row) : null,
    );
    this.#find.value = row < 0 ? "" : row;
    this.#card.replaceChildren(...(row < 0 ? [] : [card(this.#data, "sites", row)]));
    this.#card.hidden = row < 0;
    this.#annotate();
  }

  /** Move the map just far enough to bring a site into view. */
  reveal(id) {
    const row = this.#isFitted ? this.#data.sites.id.indexOf(id) : -1;
    if (row >= 0) this.leaflet.panInside(placeOf(this.#data.sites, row), { padding: [60, 60] });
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
    this.leaflet._animatingZoom = false; // Or a zoom in progress would end on a map that is gone.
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
    const zoom = (this.#fitZoom = zoomFor(this.#data.frame, size.multiplyBy(0.88), Math.min));
    const minZoom = Math.min(zoom, zoomFor(this.#data.surroundings, size, Math.max));
    Object.assign(map.options, { minZoom, maxZoom: zoom + 9, maxBounds: boundsOf(this.#data.surroundings) });
    return zoom;
  }

  /** A map that is hidden has no size, so drawing waits until it has one. */
  #resize() {
    if (!this.#data || !this.#view.clientWidth) return;
    const map = this.leaflet;
    const isSameSize = map.getSize().equals([this.#view.clientWidth, this.#view.clientHeight]);
    if (this.#isFitted && isSameSize) return this.#annotate();
    const wasUntouched = this.#isUntouched;
    map.invalidateSize({ animate: false });
    const isFirst = !this.#isFitted;
    if (isFirst || wasUntouched) this.fit();
    else this.#limitView();
    this.#isFitted = true;
    if (isFirst) this.#drawBasemap();
    if (isFirst || this.#isNarrow !== this.#view.clientWidth < NARROW) this.#drawPlan();
    else this.#annotate();
  }

  /** Dots are small on a small map, and where there are many they grow as a zoom makes room. */
  #dotScale = () => {
    const most = this.#data.customers.id.length > this.#data.lines ? 2.5 : 1.2;
    return Math.min(most, (this.#isNarrow ? 0.6 : 1) * 2 ** ((this.leaflet.getZoom() - this.#fitZoom) / 3));
  };

  #show(name, layer) {
    this.#layers[name]?.remove();
    this.#layers[name] = layer?.addTo(this.leaflet);
  }

  #drawBasemap() {
    this.#show(
      "basemap",
      this.#basemap && this.#data.is_earth ? basemapLayer(this.#basemap, this.#data, this.#renderers) : null,
    );
  }

  #drawPlan() {
    const data = this.#data;
    const { sites, customers, rivals } = data;
    if (this.#view.clientWidth)
      this.#isNarrow = this.#view.classList.toggle("lp-narrow", this.#view.clientWidth < NARROW);
    this.#show("customers", customerLayer(data, [...customers.id.keys()], this.#renderers.customers, this.#dotScale));
    this.#show("crowd", data.has_many_rivals ? crowdLayer(data, this.#renderers.crowd, this.#dotScale) : null);
    this.#show("reach", reachLayer(data, this.#renderers.places));
    const [layers, openCount] = [[], sites.colour.length];
    const target = (kind, row, radius, rise = 0) => ({
      kind,
      row,
      radius,
      rise,
      point: this.leaflet.project(placeOf(data[kind], row), 0),
    });
    this.#targets = customers.radius.map((radius, row) => target("customers", row, radius));
    const add = (kind, row, count, [large, small], shape, colour, options) => {
      const side = 2 * Math.round((count <= FEW ? large : small) * (this.#isNarrow ? 0.4 : 0.5));
      const place = placeOf(data[kind], row);
      // A rival's tip is at its place, so that it shows above a site in the same town.
      const rise = kind === "rivals" ? side / 2 : 0;
      this.#targets.push(target(kind, row, side / 2, rise));
      if (count > MOST_MARKERS) {
        const [, fill, stroke] = SYMBOLS[shape];
        const look = {
          renderer: this.#renderers.places,
          interactive: false,
          radius: side / 2.5,
          weight: 1,
          fillOpacity: 1,
        };
        layers.push(L.circleMarker(place, { ...look, color: stroke, fillColor: fill ?? colour }));
        return null;
      }
      const icon = L.divIcon({
        html: symbol(shape, colour),
        className: options.className,
        iconSize: [side, side],
        iconAnchor: [side / 2, side / 2 + rise],
      });
      layers.push(L.marker(place, { keyboard: false, ...options, icon }));
      return layers.at(-1);
    };
    const pin = { className: "lp-rival", interactive: false, zIndexOffset: 1000 };
    for (const row of rivals.id.keys())
      if (data.has_many_rivals) this.#targets.push(target("rivals", row, 0));
      else add("rivals", row, rivals.id.length, [14, 10], "rival", INK, pin);
    this.#markers = sites.id.map((_, row) => {
      if (row < openCount) {
        const options = { className: "lp-site lp-open", zIndexOffset: 2000, keyboard: openCount <= FEW };
        return add(
          "sites",
          row,
          openCount,
          openCount > MOST_NOTES ? [14, 10] : [16, 10],
          sites.symbol[row],
          sites.colour[row],
          options,
        );
      }
      const sides = sites.symbol[row] === "excluded" ? [14, 12] : [16, 8];
      // Among few customers, a closed site lets the one in its own town show through.
      const className =
        sites.symbol[row] === "diamond" && customers.id.length <= data.lines ? "lp-site lp-hollow" : "lp-site";
      return add("sites", row, sites.id.length - openCount, sides, sites.symbol[row], MUTED, { className });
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
    icon.addEventListener("focus", () =>
      this.#hover([{ kind: "sites", row }], this.leaflet.latLngToContainerPoint(marker.getLatLng())),
    );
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
      if (row !== null) this.reveal(this.#data.sites.id[row]);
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
      const options = some
        .sort((a, b) => collator.compare(sites.id[a], sites.id[b]))
        .map((row) => new Option(sites.id[row], row));
      return some.length ? [Object.assign(element("optgroup", "", ...options), { label })] : [];
    };
    const [opened, closed] = [rows.slice(0, sites.colour.length), rows.slice(sites.colour.length)];
    this.#find.replaceChildren(
      new Option("Find a site", ""),
      ...group("Open", opened),
      ...group(hasPlan ? "Closed" : "Sites", closed),
    );
  }

  /** The wheel scrolls the page, unless Ctrl is held. A touchpad's pinch arrives as the wheel with Ctrl. */
  #leaveWheelToPage() {
    const hint = this.#view.appendChild(
      element("div", "lp-hint", `Hold ${L.Browser.mac ? "\u2318" : "Ctrl"} and scroll to zoom`),
    );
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
    const [scale, dotScale] = [2 ** this.leaflet.getZoom(), this.#data ? this.#dotScale() : 1];
    const { x, y } = this.leaflet.project(place, 0);
    let [best, bestScore] = [null, Infinity];
    for (const target of this.#targets) {
      const distance = Math.hypot((target.point.x - x) * scale, (target.point.y - y) * scale - target.rise);
      // A marker that is hit outranks the dots beneath it.
      const isMarker = target.kind !== "customers" && target.radius > 0;
      const score = distance - (isMarker && distance <= target.radius + 2 ? 100 : 0);
      if (distance <= target.radius * (target.kind === "customers" ? dotScale : 1) + REACH && score <= bestScore)
        [best, bestScore] = [target, score];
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
    const site =
      row === null
        ? null
        : {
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
    placeLabels(this.leaflet, this.#data, this.#targets, { selected: this.#selected, isNarrow: this.#isNarrow });
  }

  /** Also fade a basemap that is too coarse for this scale. */
  #drawScale() {
    const map = this.leaflet;
    const [most, middle] = [Math.min(130, map.getSize().x / 4), map.getSize().y / 2];
    const perPixel =
      map.distance(map.containerPointToLatLng([0, middle]), map.containerPointToLatLng([10, middle])) / 10;
    const power = 10 ** Math.floor(Math.log10(most * perPixel));
    const length = power * ([5, 2].find((step) => step * power <= most * perPixel) ?? 1);
    const [figure, unit] = !this.#data.is_earth
      ? [length, length === 1 ? "unit" : "units"]
      : length < 1000
        ? [length, "m"]
        : [length / 1000, "km"];
    // The scale changes with the latitude, so a tall view says where it holds.
    const [bounds, { lat }] = [map.getBounds(), map.getCenter()];
    const where =
      this.#data.is_earth && bounds.getNorth() - bounds.getSouth() > 20
        ? ` at ${Math.round(Math.abs(lat))}\u00b0${lat < 0 ? "S" : "N"}`
        : "";
    this.#scale.textContent = `${figure.toLocaleString("en", { maximumSignificantDigits: 1 })} ${unit}${where}`;
    this.#scale.style.width = `${length / perPixel}px`;
    const isTooClose = perPixel * Math.max(map.getSize().x, map.getSize().y) < 1000 * this.#basemap?.least_km;
    map.getPane("basemap").style.opacity = isTooClose ? 0.3 : 1;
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
  const links = [
    [first.leaflet, second.leaflet],
    [second.leaflet, first.leaflet],
  ].map(([from, to]) => [from, follow(from, to)]);
  for (const [map, listener] of links) map.on("drag moveend", listener);
  links[0][1]();
  return () => links.forEach(([map, listener]) => map.off("drag moveend", listener));
}

window.locprice = Object.assign(window.locprice ?? {}, {
  createMap: (root, options) => new PlanMap(root, options),
  linkMaps,
});
