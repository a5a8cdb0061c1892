"use strict";
// Draws what page_data.cpp wrote, with page_regions.js and page_runs.js. Names only ever become text
// nodes.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const dimension = data.axes.length;

const frame = { width: 420, height: 362, left: 56, top: 8, side: 306 };
const viridis = ["440154", "482878", "3e4989", "31688e", "26828e", "1f9e89", "35b779", "6ece58",
                 "b5de2b", "fde725"];
const blueToOrange = ["1d4f91", "79aed6", "f6f1e7", "f2b05e", "a85400"];
const kindNames = ["lost", "guarded", "free"];
const kindColours = ["8c2d04", "f2b05e", "e3f1e6"];
const noActionGrey = [150, 150, 150];
const outcomes = { 1: "reached", 2: "violated", 4: "expired" };

// The data.

function fromLetters(text) {
  const numbers = [];
  let at = 0;
  const next = () => {
    for (let number = 0, weight = 1; ; weight *= 32) {
      const group = text.charCodeAt(at++) - 63;
      number += (group % 32) * weight;
      if (group < 32) return number;
    }
  };
  for (let value = 0; at < text.length;) {
    const code = next();
    value += code % 2 ? -(code + 1) / 2 : code / 2;
    for (let left = code === 0 ? next() : 0; left >= 0; --left) numbers.push(value);
  }
  return numbers;
}

const lower = fromLetters(data.lower);
const upper = fromLetters(data.upper);
const kinds = data.kinds && fromLetters(data.kinds);
const edge = (axis, k) => axis.lower + ((axis.upper - axis.lower) * k) / axis.cells;

/** A position on an axis, with enough digits to tell its cells apart. */
function positionText(axis, x) {
  const digits = 2 - Math.floor(Math.log10((axis.upper - axis.lower) / axis.cells));
  return String(Number(x.toFixed(Math.min(Math.max(digits, 0), 100))));
}

function cellText(axis, k) {
  const ends = [k, k + 1].map((index) => positionText(axis, edge(axis, index)));
  return `[${ends.join(", ")}${k + 1 === axis.cells && !axis.periodic ? "]" : ")"}`;
}

/** Those that the regions read come first, and inner ones last. */
const rankedAxes = [...data.axes.keys()].sort((a, b) =>
  data.axes[a].inner - data.axes[b].inner || data.axes[b].weight - data.axes[a].weight);

// What is shown. With one state, `up` is past the last axis and stands for time.

const view = { across: 0, up: 1, slice: [...data.anchor], step: 0, actions: [], block: [], start: 0,
               plane: 0 };

function selectBlock() {
  const [first, second] = [Math.min(view.across, view.up), Math.max(view.across, view.up)];
  const pair = first * dimension - (first * (first + 1)) / 2 + second - first - 1;
  const index = data.blocks.length === 1 ? 0 : pair;
  const size = (block) => block.reduce((cells, list) => cells * list.length, 1);
  view.plane = pair;
  view.block = data.blocks[index];
  view.start = data.blocks.slice(0, index).reduce((start, block) => start + size(block), 0);
}

const longestRun = Math.max(1, ...data.runs.map((run) => Math.ceil(run.times.at(-1))));
const timeAxis = { name: "step of the sample runs", lower: 0, upper: longestRun, cells: 1 };
const upAxis = () => data.axes[view.up] ?? timeAxis;
const columns = () => view.block[view.across].length;
const rows = () => view.block[view.up]?.length ?? 1;
const isHidden = (axis) => axis !== view.across && axis !== view.up;

function selectStep() {
  const position = Number(byId("step").value);
  const last = data.layers.length - 1;
  const stepsLeft = (data.horizon ?? Infinity) - 1 - position;
  const layer = data.hasEveryStep ? Math.max(0, Math.min(stepsLeft, last)) : last - position;
  view.step = data.hasEveryStep ? position : data.layers[layer].step;
  view.actions = fromLetters(data.layers[layer].actions[Math.max(byId("mode").selectedIndex, 0)]);
  const time = data.period ? `, at ${Number((view.step * data.period).toPrecision(10))} s` : "";
  byId("step-value").textContent = `${view.step} of ${data.horizon ?? "\u221e"}${time}`;
}

/** For each axis, where a tile's cell stands in the block's list of coordinates. */
function places(column, row) {
  return view.block.map((list, axis) =>
    axis === view.across ? column : axis === view.up ? row : list.indexOf(view.slice[axis]));
}

function entryAt(column, row) {
  const add = (index, place, axis) => index * view.block[axis].length + place;
  return view.start + places(column, row).reduce(add, 0);
}

// Drawing.

function add(parent, tag, attributes = {}, text = "") {
  const isSvg = tag === "svg" || parent instanceof SVGElement;
  const element = document.createElementNS(
      isSvg ? "http://www.w3.org/2000/svg" : "http://www.w3.org/1999/xhtml", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return parent.appendChild(element);
}

function colourAt(scale, fraction) {
  const position = fraction * (scale.length - 1);
  const index = Math.min(Math.floor(position), scale.length - 2);
  return [0, 2, 4].map((at) => {
    const [from, to] = [index, index + 1].map((k) => parseInt(scale[k].slice(at, at + 2), 16));
    return from + (to - from) * (position - index);
  });
}

/** Round numbers between two ends. */
function ticks(from, to) {
  if (from === to) return [from];
  const power = 10 ** Math.floor(Math.log10((to - from) / 5));
  const gap = power * [1, 2, 5, 10].find((factor) => (to - from) / (power * factor) <= 6);
  const first = Math.ceil(from / gap - 1e-9);
  const count = Math.floor(to / gap + 1e-9) - first + 1;
  return Array.from({ length: count }, (_, k) => Number(((first + k) * gap).toPrecision(12)));
}

const along = (range, x) => (range.upper > range.lower ? (x - range.lower) / (range.upper - range.lower) : 0.5);
const toX = (x) => frame.left + frame.side * along(data.axes[view.across], x);
const toY = (y, range = upAxis()) => frame.top + frame.side * (1 - along(range, y));
const boxPath = (x0, y0, x1, y1) => `M${x0},${y0}H${x1}V${y1}H${x0}Z`;
const linePath = (points) => points.map(([x, y], k) => `${k ? "L" : "M"}${x.toFixed(2)},${y.toFixed(2)}`).join("");

function drawAxes(svg) {
  const { left, top, side } = frame;
  const across = data.axes[view.across];
  add(svg, "path", { d: boxPath(left, top, left + side, top + side) });
  for (const x of ticks(across.lower, across.upper)) {
    add(svg, "path", { d: `M${toX(x)},${top + side}v4` });
    add(svg, "text", { x: toX(x), y: top + side + 17 }, x);
  }
  add(svg, "text", { class: "name", x: left + side / 2, y: top + side + 36 }, across.name);
  if (dimension === 1 && data.runs.length === 0) return;
  for (const y of ticks(upAxis().lower, upAxis().upper)) {
    add(svg, "path", { d: `M${left},${toY(y)}h-4` });
    add(svg, "text", { class: "end", x: left - 7, y: toY(y) + 4 }, y);
  }
  add(svg, "text", { class: "name", transform: `translate(13,${top + side / 2}) rotate(-90)` },
      upAxis().name);
}

function drawScale(svg, id, scale, range) {
  const x = frame.left + frame.side + 10;
  const gradient = add(svg, "linearGradient", { id: `${id}-scale`, x1: 0, x2: 0, y1: 1, y2: 0 });
  scale.forEach((colour, k) =>
    add(gradient, "stop", { offset: k / (scale.length - 1), "stop-color": `#${colour}` }));
  add(svg, "rect", { x, y: frame.top, width: 10, height: frame.side, fill: `url(#${id}-scale)` });
  for (const value of ticks(range.lower, range.upper)) {
    add(svg, "text", { class: "start", x: x + 14, y: toY(value, range) + 4 }, value);
  }
}

/** `valueOf` gives an entry's number, or null for grey. */
function drawMap(id, outlines, scale, range, valueOf) {
  byId(id).querySelector(".map")?.remove();
  const map = add(byId(id), "div", { class: "map" });
  const canvas = add(map, "canvas", { width: columns(), height: rows() });
  Object.assign(canvas.style, {
    left: `${(100 * frame.left) / frame.width}%`, width: `${(100 * frame.side) / frame.width}%`,
    top: `${(100 * frame.top) / frame.height}%`, height: `${(100 * frame.side) / frame.height}%`,
  });
  const image = new ImageData(columns(), rows());
  for (let row = 0; row < rows(); ++row) {
    for (let column = 0; column < columns(); ++column) {
      const value = valueOf(entryAt(column, row));
      const colour = value === null ? noActionGrey : colourAt(scale, along(range, value));
      image.data.set([...colour, 255], 4 * ((rows() - 1 - row) * columns() + column));
    }
  }
  canvas.getContext("2d").putImageData(image, 0, 0);

  const svg = add(map, "svg", { viewBox: `0 0 ${frame.width} ${frame.height}`, role: "img",
                                "aria-label": byId(id).firstChild.textContent });
  drawAxes(svg);
  if (scale !== kindColours) drawScale(svg, id, scale, range);
  drawRegions(svg, outlines);
  if (byId("runs").checked) drawRuns(svg);
  drawTags(svg, outlines);
  add(svg, "path", { class: "halo pointer" });
  add(svg, "path", { class: "cursor pointer" });
  map.addEventListener("pointermove", (event) => hover(event, canvas.getBoundingClientRect()));
  map.addEventListener("pointerleave", () => showHover(null, ""));
}

const notes = [
  data.axes.some((axis) => axis.inner) && "The bounds are for inner states that start as in the initial box.",
  data.memories > 1 && "The actions are those of a run's start; later ones depend on the action before.",
  !data.hasEveryCell && "To stay small, this page holds a sample of the cells.",
  !data.hasEveryStep && "To stay small, this page holds a sample of the steps.",
  data.layers[0].actions.length < data.modes && "To stay small, this page holds only the first modes.",
];

function draw() {
  const chance = { lower: 0, upper: 1 };
  const outlines = regionOutlines();
  if (kinds) {
    byId("lower").firstChild.textContent = "Free, guarded and lost cells";
    drawMap("lower", outlines, kindColours, { lower: 0, upper: 2 }, (entry) => kinds[entry]);
  } else {
    drawMap("lower", outlines, viridis, chance, (entry) => lower[entry] / data.boundScale);
  }
  if (!byId("upper").hidden) drawMap("upper", outlines, viridis, chance, (entry) => upper[entry] / data.boundScale);
  const input = byId("colour").selectedIndex;
  const values = data.inputs.map((vector, action) => vector[input] ?? action);
  const range = { lower: values.reduce((a, b) => Math.min(a, b)),
                  upper: values.reduce((a, b) => Math.max(a, b)) };
  byId("action").firstChild.textContent =
      `${kinds ? "Backup" : `Action at step ${view.step}`}: ${data.inputNames[input] ?? "its number"}`;
  drawMap("action", outlines, blueToOrange, range, (entry) => values[view.actions[entry]] ?? null);
  const slice = data.axes.flatMap((axis, k) =>
    (isHidden(k) && !axis.inner ? [`${axis.name} in ${cellText(axis, view.slice[k])}`] : []));
  byId("notes").textContent = [slice.length > 0 && `The slice at ${slice.join(", ")}.`, ...notes].filter(Boolean).join(" ");
  markStep();
}

// Values on hover.

function showHover(text, outline) {
  byId("hover").hidden = text === null;
  byId("hover").textContent = text;
  for (const path of document.querySelectorAll(".pointer")) path.setAttribute("d", outline);
}

function hover(event, area) {
  const column = Math.floor(((event.clientX - area.left) / area.width) * columns());
  const row = Math.floor(((area.bottom - event.clientY) / area.height) * rows());
  if (column < 0 || column >= columns() || row < 0 || row >= rows()) return showHover(null, "");
  const entry = entryAt(column, row);
  const action = view.actions[entry];
  const [least, most] = [lower, upper].map((bound) => (bound[entry] / data.boundScale).toFixed(4));
  const lines = places(column, row).map((place, axis) =>
    `${data.axes[axis].name} in ${cellText(data.axes[axis], view.block[axis][place])}`);
  if (kinds) lines.push(kindNames[kinds[entry]]);
  lines.push(`success from step 0: ${least} to ${most}`);
  lines.push(`step ${view.step}: ${action < 0 ? outcomes[-action] : `action ${action}`}`);
  data.inputs[action]?.forEach((value, k) => lines.push(`${data.inputNames[k]} = ${value}`));
  const x = (k) => frame.left + (frame.side * k) / columns();
  const y = (k) => frame.top + frame.side * (1 - k / rows());
  showHover(lines.join("\n"), boxPath(x(column), y(row), x(column + 1), y(row + 1)));
  const box = byId("hover");
  const beside = (at, size, room) => `${at + 16 + size < room ? at + 16 : Math.max(0, at - 16 - size)}px`;
  box.style.left = beside(event.clientX, box.offsetWidth, innerWidth);
  box.style.top = beside(event.clientY, box.offsetHeight, innerHeight);
}

// Controls.

function addSlider(axis) {
  const list = view.block[axis];
  const label = add(byId("slices"), "label", {}, data.axes[axis].name);
  const slider = add(label, "input", { id: `slice-${axis}`, type: "range", min: 0,
                                       max: list.length - 1, value: list.indexOf(view.slice[axis]) });
  const output = add(label, "output", {}, cellText(data.axes[axis], view.slice[axis]));
  slider.addEventListener("input", () => {
    view.slice[axis] = list[slider.value];
    output.textContent = cellText(data.axes[axis], view.slice[axis]);
    draw();
  });
}

function selectAxes(across, up) {
  Object.assign(view, { across, up });
  byId("across").selectedIndex = across;
  byId("up").selectedIndex = up;
  selectBlock();
  byId("slices").replaceChildren();
  [...data.axes.keys()].filter((axis) => isHidden(axis) && !data.axes[axis].inner).forEach(addSlider);
  if (data.runs.length > 0) drawPaths();
  draw();
}

function addKey(legend, text, tag, attributes) {
  const span = add(byId(legend), "span");
  add(add(span, "svg", { width: 26, height: 12 }), tag, attributes);
  span.append(text);
}

const kindText = (kind) => (kind === "region" ? "region of the mission" : `${kind} set`);

/** An upper bound says something if it is low in a good part of the cells that need an action. */
function hideDullMaps() {
  const open = upper.filter((_, entry) => view.actions[entry] >= 0);
  const isTelling = open.filter((bound) => bound < 0.9 * data.boundScale).length > open.length / 4;
  byId("upper").hidden = Boolean(kinds) || !(isTelling || data.minimizes);
  byId("action").hidden = data.inputs.length < 2;
  byId("cells").hidden = data.axes.every((axis) => axis.inner);
}

function addLegend() {
  const item = (...key) => addKey("legend", ...key);
  const line = (kind, text) => item(text, "path", { class: kind, d: "M0,6H26" });
  for (const kind of new Set([...data.regions, ...data.shapes].map((region) => region.kind))) {
    line(kind, kindText(kind));
  }
  for (const [kind, name] of kinds ? kindNames.entries() : []) {
    item(name, "rect", { x: 7, width: 12, height: 12, fill: `#${kindColours[kind]}`, stroke: "#1c1f24" });
  }
  if (view.actions.some((action) => action < 0)) {
    item("no action needed", "rect", { x: 7, width: 12, height: 12, fill: `rgb(${noActionGrey})` });
  }
  if (data.runs.length === 0 || !byId("runs").checked) return;
  for (const ending of new Set(data.runs.map((run) => run.ending))) line(ending, `${ending} run`);
  item("state at this step", "circle", { cx: 13, cy: 6, r: 3 });
}

function start() {
  for (const id of ["across", "up"]) {
    for (const axis of data.axes) add(byId(id), "option", {}, axis.name);
    byId(id).parentNode.hidden = dimension < 3;
  }
  // Picking the axis that the other direction has swaps the two.
  byId("across").addEventListener("change", ({ target: { selectedIndex: axis } }) =>
    selectAxes(axis, axis === view.up ? view.across : view.up));
  byId("up").addEventListener("change", ({ target: { selectedIndex: axis } }) =>
    selectAxes(axis === view.across ? view.up : view.across, axis));
  for (const name of [...data.inputNames, "number"]) add(byId("colour"), "option", {}, name);
  byId("colour-control").hidden = data.inputNames.length === 0;
  byId("runs-control").hidden = data.runs.length === 0;
  for (const id of ["colour", "runs"]) byId(id).addEventListener("change", draw);

  const steps = data.hasEveryStep ? data.horizon ?? longestRun : data.layers.length;
  byId("step").max = Math.max(steps - 1, 0);
  data.layers[0].actions.forEach((_, mode) => add(byId("mode"), "option", {}, mode));
  byId("mode-control").hidden = data.modes < 2;
  for (const id of ["step", "mode"]) {
    byId(id).addEventListener("input", () => {
      selectStep();
      draw();
    });
  }
  byId("sample-runs").hidden = data.runs.length === 0;
  if (data.runs.length > 0) addCharts();

  selectStep();
  hideDullMaps();
  // In a slice, a run that passes above an obstacle would seem to cross it.
  byId("runs").checked = !rankedAxes.slice(2).some((axis) => data.axes[axis].weight >= 2);
  addLegend();
  const [across, up = 1] = rankedAxes.slice(0, 2).sort((a, b) => a - b);
  selectAxes(across, up);
}
