/* The colours and shapes that the map and its legend share. */

// As in report/palette.py.
const [INK, MUTED, CROWD] = ["#1d2733", "#5b6673", "#b4bcc6"];
const [STREET, MAIN_ROAD] = ["#c9c4b9", "#b3aa98"];
const [LAND, SEA, COAST, BORDER] = ["#fbfaf7", "#dfeaf2", "#adc2d2", "#aaa69e"];

/** By name: a path in a box of 12 by 12, its fill, its stroke and that stroke's width. Null is the given colour. */
const CIRCLE = "M1 6a5 5 0 1 0 10 0a5 5 0 1 0-10 0";
const SYMBOLS = {
  square: ["M1 1h10v10H1z", null, INK, 1.1],
  pentagon: ["M6-.5l6.5 4.7-2.5 7.6H2L-.5 4.2z", null, INK, 1.1],
  new: ["M6-2l2.3 5.2 5.6.5-4.2 3.8 1.2 5.5L6 10.1 1.1 13l1.2-5.5-4.2-3.8 5.6-.5z", null, INK, 1.1],
  closed: ["M3-1l3 3 3-3 4 4-3 3 3 3-4 4-3-3-3 3-4-4 3-3-3-3z", "#fff", "#c4161c", 1.6],
  diamond: ["M6 .7L11.3 6 6 11.3 .7 6z", "#fff", MUTED, 1.2],
  excluded: ["M3 0l3 3 3-3 3 3-3 3 3 3-3 3-3-3-3 3-3-3 3-3-3-3z", INK, "#fff", 0.8],
  rival: ["M0 0h12L6 12z", INK, "#fff", 0.8],
  dot: [CIRCLE, null, "none", 0],
  ring: [CIRCLE, "#fff", null, 1.8],
  cross: ["M2 2l8 8m0-8l-8 8", "none", MUTED, 1.5],
  dashes: ["M-1 6h5m3 0h5", "none", MUTED, 1.8],
  circle: [CIRCLE, "none", null, 0.9],
  stroke: ["M-1 6h14", "none", null, 2.6],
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
