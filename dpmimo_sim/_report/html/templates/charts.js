// Draws the charts that chart.py describes. Plotly draws each panel; titles and legends are HTML,
// which wraps on a phone and takes names as text.
"use strict";

const PIXELS_PER_INCH = 100;
const LABEL_PIXELS = 34;
const CHARACTER_PIXELS = 7;
const DASHES = { solid: "solid", dashed: "dash", dotted: "dot" };
const SYMBOLS = {
  o: ["circle", "●"], s: ["square", "■"], D: ["diamond", "◆"], "^": ["triangle-up", "▲"],
  v: ["triangle-down", "▼"], P: ["cross", "✚"], "*": ["star", "★"], X: ["x", "✖"],
  x: ["x-thin-open", "×"],
};
const CONFIG = { displayModeBar: false, typesetMath: false, showTips: false, doubleClick: "reset" };

// Plotly reads tags, entities and %{templates} in every text.
const plain = (text) =>
  text.replace(/[&<>%$]/g, (sign) => `&#${sign.charCodeAt(0)};`).replaceAll("\n", "<br>");

function clipped(text, length) {
  const signs = [...text], tail = Math.floor((length - 1) / 3);
  if (signs.length <= length) return text;
  return [...signs.slice(0, length - 1 - tail), "…", ...signs.slice(signs.length - tail)].join("");
}

const atSnr = (part, snr) => Object.fromEntries(Object.entries(part).map(
  ([key, value]) => [key, value?.type === "BySnr" ? value.values[snr] : value]));

function lineTrace(line) {
  const sizes = line.marked ? line.marked.map((marked) => (marked ? 6 : 0)) : 6;
  return {
    x: line.x, y: line.y, cliponaxis: line.dash !== "none",
    mode: line.dash === "none" ? "markers" : line.marker ? "lines+markers" : "lines",
    line: { color: line.colour, width: 1.3 * line.width, dash: DASHES[line.dash] },
    marker: {
      color: line.colour, size: sizes, opacity: 1, symbol: SYMBOLS[line.marker]?.[0],
      line: { width: line.marker === "x" ? 1.3 : 0 },
    },
    hovertemplate: `${plain(line.name)}: %{y:.4~g} at %{x:.5~g}<extra></extra>`,
  };
}

// Outlines are lists of [x, y]; a null ends each.
function outlines(shapes, style) {
  const points = shapes.flatMap((shape) => [...shape, [null, null]]);
  const [x, y] = [0, 1].map((axis) => points.map((point) => point[axis]));
  return { x, y, mode: "lines", fill: "toself", line: { width: 0 }, hoverinfo: "skip", ...style };
}

function bandTrace({ x, low, high, colour, bars }) {
  const stretches = [[]];
  x.forEach((_, i) => {
    const known = low[i] !== null && high[i] !== null;
    if (known) stretches.at(-1).push(i);
    if (bars || !known) stretches.push([]);
  });
  const shapes = stretches.filter((own) => own.length).map((own) =>
    [...own.map((i) => [x[i], low[i]]), ...own.reverse().map((i) => [x[i], high[i]])]);
  return outlines(shapes, bars
    ? { fill: "none", line: { color: `${colour}59`, width: 4 } } : { fillcolor: `${colour}38` });
}

function boxesTrace({ x, y, colour, hatched }) {
  const shapes = x.map(([left, right], i) =>
    [[left, y[i][0]], [right, y[i][0]], [right, y[i][1]], [left, y[i][1]]]);
  const hatching = { shape: "/", size: 5, solidity: 0.16, fgcolor: colour, fgopacity: 1 };
  return outlines(shapes, hatched
    ? { fillcolor: "rgba(0,0,0,0)", fillpattern: hatching } : { fillcolor: colour });
}

function cellsTrace(cells) {
  const count = cells.colours.length;
  const describe = (kind, row, column) => kind < 0 ? "" : plain(cells.names[kind])
    + (cells.lead_bits?.[row][column] ? ` leads by ${+cells.lead_bits[row][column].toPrecision(2)} bit` : "")
    + (cells.unsettled?.[row][column] ? "<br>too close to call" : "")
    + (cells.lead_bits ? `<br>${cells.place(row, column)}` : "");
  return {
    type: "heatmap", x: cells.x_edges, y: cells.y_edges, zmin: -0.5, zmax: count - 0.5,
    z: cells.kinds.map((row) => row.map((kind) => (kind < 0 ? null : kind))),
    colorscale: cells.colours.flatMap((colour, i) => [[i / count, colour], [(i + 1) / count, colour]]),
    text: cells.kinds.map((own, row) => own.map((kind, column) => describe(kind, row, column))),
    showscale: false, hoverongaps: false, hoverinfo: "text",
  };
}

function axisLayout(axis, grid, longestTick) {
  return {
    ...(axis.limits ? { range: [...axis.limits] } : { autorange: true }),
    ...(axis.ticks && {
      tickvals: axis.ticks.map(([place]) => place),
      ticktext: axis.ticks.map(([, text]) => plain(clipped(text, longestTick))),
    }),
    ...(axis.whole_numbers && axis.limits[1] - axis.limits[0] < 10 && { dtick: 1 }),
    type: "linear", showgrid: grid, gridcolor: "#e6e6e6", zeroline: false, showline: true,
    ticks: "outside", ticklen: 3, automargin: true, exponentformat: "e",
    // A finger scrolls the page; a mouse zooms.
    fixedrange: matchMedia("(pointer: coarse)").matches,
  };
}

function addMarks(data, layout, panel, xaxis, snr) {
  const across = `${xaxis} domain`;
  for (const mark of panel.marks.map((own) => atSnr(own, snr))) {
    const add = (trace) => data.push({ ...trace, xaxis });
    if (mark.type === "Line") add(lineTrace(mark));
    if (mark.type === "Band") add(bandTrace(mark));
    if (mark.type === "Boxes" && mark.y) add(boxesTrace(mark));
    if (mark.type === "Boxes" && !mark.y) {
      layout.shapes.push({
        type: "path", path: mark.x.map(([from, to]) => `M${from},0V1H${to}V0Z`).join(""),
        yref: "paper", fillcolor: mark.colour, line: { width: 0 }, layer: "below",
      });
    }
    if (mark.type === "Cells") {
      const place = (row, column) => plain(`${panel.y.label}: ${+mark.y[row].toFixed(3)}`
        + (panel.x.label && `\n${panel.x.label}: ${+mark.x[column].toFixed(2)}`));
      add(cellsTrace({ ...mark, place }));
    }
    if (mark.type === "HorizontalLine") {
      layout.shapes.push({
        type: "line", xref: across, x0: 0, x1: 1, y0: mark.y, y1: mark.y,
        line: { color: "#666", width: 1 },
      });
    }
    if (mark.type === "Label") {
      layout.annotations.push({
        text: plain(mark.text), xref: across, yref: "paper", x: mark.x, y: mark.y, showarrow: false,
        xanchor: "center", yanchor: "middle", textangle: mark.upright ? -90 : 0, bgcolor: "#ffffffd9",
      });
    }
  }
}

// Limits that hold all panels of a chart whose panels share their y axis.
function sharedLimits(chart) {
  let low = Infinity, high = -Infinity;
  for (const mark of chart.panels.flatMap((panel) => panel.marks)) {
    for (const value of [mark.y, mark.low, mark.high].flat()) {
      if (Number.isFinite(value)) [low, high] = [Math.min(low, value), Math.max(high, value)];
    }
  }
  const padding = 0.05 * (high - low) || 0.5;
  return low <= high ? [low - padding, high + padding] : null;
}

function drawPanel(section, chart, panel, snr) {
  const [title, plot, label] = section.children;
  title.textContent = atSnr(panel, snr).title;
  label.textContent = panel.x.label;
  const width = plot.clientWidth, height = PIXELS_PER_INCH * panel.height + LABEL_PIXELS;
  const limits = panel.y.limits ?? (chart.share_y ? sharedLimits(chart) : null);
  const yLabel = panel.y.label.replace(/^(.{24,}) (\[.*\])$/, "$1\n$2").split("\n")
    .map((line) => clipped(line, Math.floor(height / CHARACTER_PIXELS))).join("\n");
  // Panels above each other start at the same place, whatever their ticks.
  const longestTick = Math.max(8, Math.floor(width / 3 / CHARACTER_PIXELS));
  const tickLengths = chart.panels.flatMap((own) => own.y.ticks ?? []).map(([, text]) => text.length);
  const left = CHARACTER_PIXELS * Math.min(longestTick, Math.max(7, ...tickLengths)) + 12;
  const layout = {
    width, height, margin: { l: left, r: 10, t: 6, b: 22 }, showlegend: false, hovermode: "closest",
    font: { family: "system-ui, sans-serif", size: 12, color: "#1c2128" },
    xaxis: axisLayout(panel.x, panel.grid, 14),
    yaxis: {
      ...axisLayout({ ...panel.y, limits }, panel.grid, longestTick),
      title: { text: plain(yLabel), standoff: 6, font: { size: 12.8 } },
    },
    shapes: [], annotations: [],
  };
  if (layout.xaxis.fixedrange) layout.dragmode = false;
  const data = [];
  addMarks(data, layout, panel, "x", snr);
  if (panel.aside) {
    const share = Math.min(0.2, Math.max(0.06, 32 / (width - left)));
    layout.xaxis.domain = [0, 1 - 1.35 * share];
    layout.xaxis2 = {
      ...axisLayout(panel.aside.x, false, 14), domain: [1 - share, 1], anchor: "y",
      fixedrange: true, tickangle: 0,
    };
    addMarks(data, layout, { ...panel.aside, y: panel.y }, "x2", snr);
  }
  plot.setAttribute("aria-label", `${title.textContent} ${chart.caption}`);
  return Plotly.react(plot, data, layout, CONFIG);
}

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

function shape(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  Object.entries(attributes).forEach(([name, value]) => made.setAttribute(name, value));
  made.append(...children);
  return made;
}

function legendEntry({ name, colour, patch, dash, marker }) {
  const box = "M.5,.5h23v11h-23z";
  const paths = {
    filled: { d: box, fill: colour },
    outlined: { d: box, fill: "none", stroke: colour },
    hatched: { d: `${box}M0,12L12,0M6,12L18,0M12,12L24,0M0,6L6,0M18,12L24,6`, fill: "none", stroke: colour },
    "": {
      d: dash === "none" ? "" : "M0,6H24", stroke: colour, "stroke-width": 2,
      "stroke-dasharray": { dashed: "6 3", dotted: "2 2" }[dash] ?? "none",
    },
  };
  const sign = shape("text", { x: 12, y: 10, "text-anchor": "middle", "font-size": 12, fill: colour },
    SYMBOLS[marker]?.[1] ?? "");
  const icon = { viewBox: "0 0 24 12", preserveAspectRatio: "none", "aria-hidden": true };
  return element("span", shape("svg", icon, shape("path", paths[patch]), sign), element("bdi", name));
}

// Fills a <figure> with a chart, or hides it where there is none.
function drawChart(figure, chart, snr) {
  figure.hidden = !chart;
  if (!chart) return Promise.resolve();
  figure.querySelector(".legend").replaceChildren(
    ...chart.legend.map((group) => element("div", ...group.map(legendEntry))));
  figure.querySelector("figcaption span").textContent = chart.caption;
  const panels = figure.querySelector(".panels");
  panels.style.setProperty("--columns", chart.columns);
  while (panels.children.length > chart.panels.length) {
    Plotly.purge(panels.lastChild.children[1]);
    panels.lastChild.remove();
  }
  while (panels.children.length < chart.panels.length) {
    const plot = element("div");
    plot.setAttribute("role", "img");
    panels.append(element("section", element("h3"), plot, element("p")));
  }
  return Promise.all(chart.panels.map((panel, i) => drawPanel(panels.children[i], chart, panel, snr)));
}
