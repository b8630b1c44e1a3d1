// The saved page's map, showing scenarios.

import { get } from "./api.js";

const basemaps = new Map();

/** Coasts and borders are the same for every plan of the same data, and far larger than any. */
function basemapOf({ id, places }) {
  if (!basemaps.has(places))
    basemaps.set(
      places,
      get(`scenarios/${id}/basemap`).then(({ basemap }) => basemap),
    );
  return basemaps.get(places);
}

export class ScenarioMap {
  #element;
  #wanted;
  #drawnBasemap;

  constructor(element, onSelect = () => {}) {
    this.#element = element;
    this.map = locprice.createMap(element, { onSelect: (site) => onSelect(site?.id ?? null) });
  }

  async show(scenario) {
    this.#element.hidden = !scenario?.map;
    if (scenario?.map === this.#wanted) return;
    this.#wanted = scenario?.map;
    if (!scenario?.map) return;
    const basemap = await basemapOf(scenario);
    if (scenario.map !== this.#wanted) return;
    this.map.update(scenario.map, basemap === this.#drawnBasemap ? undefined : basemap);
    this.#drawnBasemap = basemap;
  }
}
