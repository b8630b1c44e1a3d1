/* Brings a saved page to life. The drawn map stays, for printing. */
(() => {
  "use strict";
  const tables = document.querySelectorAll(".lp-table");
  tables.forEach(locprice.makeSortable);
  const source = document.getElementById("map-data");
  if (!source) return;
  const { data, basemap } = JSON.parse(source.textContent);
  const drawn = document.getElementById("map");
  const live = document.getElementById("live-map");
  const { width, height } = drawn.querySelector("svg").viewBox.baseVal;
  live.style.aspectRatio = width / height;
  document.body.classList.add("live");
  const map = locprice.createMap(live);
  map.update(data, basemap);
  for (const table of tables) {
    locprice.linkSites(table, (id) => {
      map.select(id);
      live.scrollIntoView({ block: "nearest" });
    });
  }
})();
