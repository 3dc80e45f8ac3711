// Unpacks what page_data.py packed, and keeps the page at the chosen sweep point and SNR.
"use strict";

const bytesOf = (base64) => Uint8Array.from(atob(base64), (sign) => sign.charCodeAt(0));

function revive(_, value) {
  if (value?.type !== "array") return value;
  const flat = Array.from(new Float32Array(bytesOf(value.floats).buffer),
    (number) => (Number.isFinite(number) ? number + value.offset : null));
  if (value.shape.length === 1) return flat;
  const [rows, columns] = value.shape;
  return Array.from({ length: rows }, (_, row) => flat.slice(row * columns, (row + 1) * columns));
}

async function unpack(name) {
  const packed = new Blob([bytesOf(document.getElementById(`data-${name}`).textContent)]);
  const text = await new Response(packed.stream().pipeThrough(new DecompressionStream("deflate"))).text();
  return JSON.parse(text, revive);
}

// What the reader asked for, and what the page shows. `level` is null until a slider is moved.
const wanted = { point: document.body.dataset.start, level: null, unit: null };
const shown = { point: null, width: document.body.clientWidth, slider: null, charts: null };
let drawing = false, outdated = false, resized = false;

function chosenSnr({ levels, start, unit }) {
  if (wanted.unit !== unit) return start;
  const distances = levels.map((level) => Math.abs(level - wanted.level));
  return distances.indexOf(Math.min(...distances));
}

function showSliders({ quantity, levels, texts, of }, snr) {
  for (const slider of document.querySelectorAll(".slider")) {
    const [name, input, output] = slider.children;
    slider.hidden = of === 1;
    name.textContent = quantity + (levels.length < of ? ` (${levels.length} of ${of} values)` : "");
    input.max = levels.length - 1;
    input.value = snr;
    input.setAttribute("aria-valuetext", texts[snr]);
    output.textContent = texts[snr];
  }
}

async function draw() {
  const point = wanted.point, everything = point !== shown.point || resized;
  resized = false;
  if (point !== shown.point) {
    const [own, sweep] = await Promise.all([unpack(point), unpack("sweep")]);
    Object.assign(shown, { point, slider: own.slider, charts: { ...own.charts, ...sweep.charts } });
    for (const part of document.querySelectorAll("[data-point]")) {
      part.hidden = part.dataset.point !== point;
    }
    for (const pdf of document.querySelectorAll(".file")) {
      pdf.hidden = point !== document.body.dataset.start;
    }
  }
  const snr = chosenSnr(shown.slider);
  showSliders(shown.slider, snr);
  for (const figure of document.querySelectorAll("figure")) {
    if (!everything && !figure.querySelector(".slider")) continue;
    await drawChart(figure, shown.charts[figure.id], snr);
    // The browser paints in between, so that the first picture does not wait for the last.
    if (everything) await new Promise((done) => setTimeout(done));
  }
}

// Requests that come while drawing are answered together afterwards.
async function update() {
  outdated = true;
  if (drawing) return;
  drawing = true;
  document.body.setAttribute("aria-busy", true);
  try {
    while (outdated) {
      outdated = false;
      await draw();
    }
  } finally {
    drawing = false;
    document.body.setAttribute("aria-busy", false);
  }
}

for (const input of document.querySelectorAll(".slider input")) {
  input.addEventListener("input", () => {
    Object.assign(wanted, { level: shown.slider.levels[input.value], unit: shown.slider.unit });
    update();
  });
}
document.getElementById("point")?.addEventListener("change", (event) => {
  wanted.point = event.target.value;
  update();
});
new ResizeObserver(() => {
  if (document.body.clientWidth === shown.width) return;
  shown.width = document.body.clientWidth;
  resized = true;
  update();
}).observe(document.body);
update();
