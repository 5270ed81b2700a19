// A figure as an SVG or PNG file, with its title, its legend and its caption.

import { greatest } from "../compute/arrays.js";
import { chart, FONT, label } from "./chart.js";
import { element, svg } from "./dom.js";
import { SAMPLE_WIDTH, sample } from "./pens.js";

const [LEAST_WIDTH, CHART_HEIGHT, PADDING, LINE] = [720, 420, 16, 18];
const PNG_SCALE = 3;

function widthOf(text, size) {
  const context = element("canvas").getContext("2d");
  context.font = `${size}px ${FONT}`;
  return context.measureText(text).width;
}

function wrapped(text, size, width) {
  const lines = [];
  for (const word of text.split(" ")) {
    if (lines.length && widthOf(`${lines.at(-1)} ${word}`, size) <= width)
      lines.push(`${lines.pop()} ${word}`);
    else lines.push(word);
  }
  return lines;
}

// XML cannot hold a control code, even as an entity.
const lettering = (x, y, words, attributes) =>
  label(x, y, words.replace(/[\p{Cc}\uFFFE\uFFFF]/gu, " "), { "text-anchor": "start", ...attributes });

function sheet(model) {
  const pens = model.series.map((series) => series.pen);
  const entryWidth = SAMPLE_WIDTH + 24 + greatest(pens.map((pen) => widthOf(pen.name, 12)));
  const inner = Math.ceil(Math.max(LEAST_WIDTH, entryWidth));
  const parts = [];
  let top = PADDING;
  const write = (words, size, attributes) => {
    for (const each of wrapped(words, size, inner - PADDING)) {
      top += 1.35 * size;
      parts.push(lettering(PADDING, top - 4, each, { "font-size": size, ...attributes }));
    }
    top += LINE / 2;
  };

  write(model.title, 15, { fill: "#1c2127" });
  const { drawing } = chart({ ...model, id: "saved" }, inner, CHART_HEIGHT);
  for (const series of drawing.querySelectorAll("[data-engine]")) series.removeAttribute("data-engine");
  parts.push(svg("g", { transform: `translate(${PADDING} ${top})` }, [...drawing.children]));
  top += CHART_HEIGHT + LINE / 2;
  const rows = Math.ceil(pens.length / Math.floor(inner / entryWidth));
  const legend = pens.map((pen, place) => {
    const at = `translate(${PADDING + Math.floor(place / rows) * entryWidth} ${top + (place % rows) * LINE})`;
    return svg(
      "g",
      { transform: at },
      sample(pen),
      lettering(SAMPLE_WIDTH + 7, 10, pen.name, { fill: "#1c2127" }),
    );
  });
  parts.push(svg("g", { class: "legend" }, legend));
  top += rows * LINE + LINE / 2;
  write(model.footnote, 10.5);

  const extent = { width: inner + 2 * PADDING, height: Math.ceil(top + PADDING / 2) };
  const whole = {
    ...extent,
    viewBox: `0 0 ${extent.width} ${extent.height}`,
    "font-family": FONT,
    "font-size": 12,
  };
  return { ...extent, root: svg("svg", whole, svg("rect", { ...extent, fill: "#fff" }), parts) };
}

const serialised = (root) =>
  `<?xml version="1.0" encoding="UTF-8"?>\n${new XMLSerializer().serializeToString(root)}\n`;

export const svgOf = (model) => serialised(sheet(model).root);

export async function pngOf(model) {
  const { root, width, height } = sheet(model);
  const image = element("img", { src: `data:image/svg+xml,${encodeURIComponent(serialised(root))}` });
  await image.decode();
  const canvas = element("canvas", { width: PNG_SCALE * width, height: PNG_SCALE * height });
  canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
  return new Promise((resolve) => canvas.toBlob(resolve));
}
