// The sample runs: in the plane, and against time.

/** A line through `points`. Where it crosses a seam it leaves on one side and enters on the other. */
function seamedPath(points, axes, toFrame) {
  const lines = [[]];
  points.forEach((point, k) => {
    const before = points[k - 1] ?? point;
    const jump = axes.map(({ periodic, lower: from, upper: to }, axis) =>
      periodic ? (to - from) * Math.round((point[axis] - before[axis]) / (to - from)) : 0);
    if (jump.some((length) => length !== 0)) {
      lines.at(-1).push(point.map((x, axis) => x - jump[axis]));
      lines.push([before.map((x, axis) => x + jump[axis])]);
    }
    lines.at(-1).push(point);
  });
  return lines.map((line) => linePath(line.map(toFrame))).join("");
}

const clippedTo = (svg, x, y, width, height) =>
  add(svg, "svg", { x, y, width, height, viewBox: `${x} ${y} ${width} ${height}` });

function drawRuns(svg, marksStep = true) {
  const clipped = clippedTo(svg, frame.left, frame.top, frame.side, frame.side);
  const toFrame = ([x, y]) => [toX(x), toY(y)];
  const lines = data.runs.map(({ states, times }) =>
    states.map((state, k) => [state[view.across], state[view.up] ?? times[k]]));
  const paths = lines.map((points) => seamedPath(points, [data.axes[view.across], upAxis()], toFrame));
  for (const d of paths) add(clipped, "path", { class: "run-halo", d });
  data.runs.forEach(({ ending }, run) => add(clipped, "path", { class: ending, d: paths[run] }));
  data.runs.forEach(({ times }, run) => {
    const point = lines[run][times.indexOf(view.step)];
    if (point && marksStep) add(clipped, "circle", { cx: toX(point[0]), cy: toY(point[1]), r: 3 });
  });
}

/** The runs seen along the hidden axes. The avoid set is light where a run may pass it by. */
function addProjection() {
  const caption = dimension > 1 ? `${upAxis().name} against ${data.axes[view.across].name}` : "Against the steps";
  const figure = add(byId("paths"), "figure");
  add(figure, "figcaption", {}, caption);
  const svg = add(figure, "svg", { viewBox: `0 0 ${frame.width - 40} ${frame.height}`, role: "img",
                                   "aria-label": caption });
  const isAvoided = ({ kind }) => kind === "avoid";
  const all = regionOutlines("some");
  const others = all.filter((outline) => !isAvoided(outline));
  const partly = all.filter(isAvoided).map((outline) => ({ ...outline, kind: "avoid partly" }));
  drawRegions(svg, [...partly, ...others, ...regionOutlines("every").filter(isAvoided)], false);
  drawAxes(svg);
  drawRuns(svg, false);
  drawTags(svg, others);
}

/** The plane that was chosen, and the two others if the avoid set reads three axes. */
function drawPaths() {
  const chosen = [view.across, view.up];
  const read = rankedAxes.filter((axis) => data.axes[axis].weight >= 2);
  const third = read.find(isHidden);
  const isSolid = third !== undefined && chosen.every((axis) => read.includes(axis));
  byId("paths").replaceChildren();
  for (const [across, up] of [chosen, ...(isSolid ? chosen.map((axis) => [axis, third]) : [])]) {
    Object.assign(view, { across, up });
    selectBlock();
    addProjection();
  }
  [view.across, view.up] = chosen;
  selectBlock();

  byId("paths-legend").replaceChildren();
  const patch = (kind, text) => addKey("paths-legend", text, "path", { class: kind, d: boxPath(4, 1, 22, 11) });
  for (const kind of new Set([...data.regions, ...data.shapes].map((region) => region.kind))) patch(kind, kindText(kind));
  if (third !== undefined) patch("avoid partly", "avoid set for only some values of the other states");
  for (const ending of new Set(data.runs.map((run) => run.ending))) {
    addKey("paths-legend", `${ending} run`, "path", { class: ending, d: "M0,6H26" });
  }
  byId("paths-notes").textContent = [
    `${data.runs.length} simulated runs; they illustrate the claim, and are no part of its proof.`,
    "Against time, the first is in bold, and only its inputs are shown.",
    data.runs.some((run) => run.isCut) && `Runs are drawn as far as step ${longestRun}.`,
  ].filter(Boolean).join(" ");
}

const chart = { width: 420, height: 150, left: 56, top: 6, across: 350, up: 108 };
const stepLength = data.period ?? 1;
const chartX = (step) => chart.left + (chart.across * step) / longestRun;

/** `pointsOf` gives a run's points as [step, value]. The scale follows them, within `axis`. */
function addChart(axis, pointsOf, runs = data.runs) {
  const lines = runs.map(pointsOf);
  const values = lines.flat().map(([, value]) => value);
  const [least, most] = [Math.min, Math.max].map((pick) =>
    Math.min(Math.max(values.reduce((a, b) => pick(a, b), values[0] ?? 0), axis.lower), axis.upper));
  const padding = (most - least || Math.abs(most) || 1) / 12;
  const range = { lower: least - padding, upper: most + padding };
  const y = (value) => chart.top + chart.up * (1 - along(range, value));
  const bottom = chart.top + chart.up;

  const svg = add(byId("charts"), "svg", { viewBox: `0 0 ${chart.width} ${chart.height}`, role: "img",
                                           "aria-label": `${axis.name} against time` });
  add(svg, "path", { d: boxPath(chart.left, chart.top, chart.left + chart.across, bottom) });
  for (const time of ticks(0, longestRun * stepLength).filter((t) => data.period || Number.isInteger(t))) {
    add(svg, "path", { d: `M${chartX(time / stepLength)},${bottom}v4` });
    add(svg, "text", { x: chartX(time / stepLength), y: bottom + 17 }, time);
  }
  for (const value of ticks(range.lower, range.upper).filter((v) => !axis.whole || Number.isInteger(v))) {
    add(svg, "path", { d: `M${chart.left},${y(value)}h-4` });
    add(svg, "text", { class: "end", x: chart.left - 7, y: y(value) + 4 }, value);
  }
  add(svg, "text", { x: chart.left + chart.across / 2, y: bottom + 31 }, data.period ? "seconds" : "steps");
  add(svg, "text", { class: "name", transform: `translate(13,${chart.top + chart.up / 2}) rotate(-90)` },
      axis.name);
  const clipped = clippedTo(svg, chart.left, chart.top, chart.across, chart.up);
  lines.forEach((points, run) => add(clipped, "path", {
    class: `${data.runs[run].ending}${run > 0 ? " faint" : ""}`,
    d: seamedPath(points, [{}, axis], ([step, value]) => [chartX(step), y(value)]),
  }));
  add(clipped, "path", { class: "now" });
}

function addCharts() {
  const held = (values) => values.flatMap((value, step) => [[step, value], [step + 1, value]]);
  const free = (name, whole) => ({ name, lower: -Infinity, upper: Infinity, whole });
  data.axes.forEach((axis, k) =>
    addChart(axis, ({ states, times }) => states.map((state, at) => [times[at], state[k]])));
  data.inputNames.forEach((name, k) =>
    addChart(free(name), ({ actions, inputs }) =>
      held(actions.map((action, step) => (inputs[step] ?? data.inputs[action])[k])), data.runs.slice(0, 1)));
  if (data.runs.some((run) => run.modes.length > 0)) addChart(free("mode", true), ({ modes }) => held(modes));
}

function markStep() {
  for (const path of document.querySelectorAll(".now")) {
    path.setAttribute("d", `M${chartX(view.step)},${chart.top}v${chart.up}`);
  }
}
