// The regions: boxes as they are, and other shapes traced from their rasters.

function meetsSlice(region) {
  return region.sides.every(([from, to], axis) => {
    if (!isHidden(axis)) return true;
    const [low, high] = [0, 1].map((k) => edge(data.axes[axis], view.slice[axis] + k));
    // A box that only shares a face with the slice is not in it, unless it is that face.
    const margin = (from === to ? -1e-9 : 1e-9) * (high - low);
    return from < high - margin && to > low + margin;
  });
}

/** Closed chains of pixel corners round the pixels where `isSet`, which is false off the picture. */
function contours(width, height, isSet) {
  const exits = new Map();
  const link = (x0, y0, x1, y1) => {
    const from = y0 * (width + 1) + x0;
    exits.set(from, [...(exits.get(from) ?? []), y1 * (width + 1) + x1]);
  };
  for (let y = 0; y < height; ++y) {
    for (let x = 0; x < width; ++x) {
      if (!isSet(x, y)) continue;
      if (!isSet(x, y - 1)) link(x, y, x + 1, y);
      if (!isSet(x + 1, y)) link(x + 1, y, x + 1, y + 1);
      if (!isSet(x, y + 1)) link(x + 1, y + 1, x, y + 1);
      if (!isSet(x - 1, y)) link(x, y + 1, x, y);
    }
  }
  const chains = [];
  for (const [first, unused] of exits) {
    while (unused.length > 0) {
      const chain = [];
      for (let at = first; chain.length === 0 || at !== first; at = exits.get(at).pop()) {
        chain.push([at % (width + 1), Math.floor(at / (width + 1))]);
      }
      chains.push(chain);
    }
  }
  return chains;
}

/** A raster's outlines as lists of points in the frame: in the present slice, or else of the
    pixels that are set in `some` or in `every` slice. */
function trace(raster, quantifier) {
  raster.decoded ??= Uint8Array.from(fromLetters(raster.pixels));
  const strides = raster.counts.map((_, axis) => raster.counts.slice(axis + 1).reduce((a, b) => a * b, 1));
  const starts = raster.counts.reduce((sums, count, axis) => {
    if (!isHidden(axis) || count === 1) return sums;
    const slices = quantifier ? [...Array(count).keys()] : [places(0, 0)[axis]];
    return sums.flatMap((sum) => slices.map((slice) => sum + slice * strides[axis]));
  }, [0]);
  const [width, height] = [view.across, view.up].map((axis) => raster.counts[axis] ?? 1);
  const isSet = (x, y) => x >= 0 && x < width && y >= 0 && y < height && starts[quantifier ?? "some"]((start) =>
    raster.decoded[start + x * strides[view.across] + y * (strides[view.up] ?? 0)] === 1);
  const toFrame = ([x, y]) =>
    [frame.left + (frame.side * x) / width, frame.top + frame.side * (1 - y / height)];
  // The middles of the edges smooth a staircase, if its steps are too small to be meant.
  const smooth = (chain) => chain.map((corner, k) =>
    corner.map((x, axis) => (x + chain[(k + 1) % chain.length][axis]) / 2));
  return contours(width, height, isSet).map((chain) =>
    (Math.min(width, height) > 100 ? smooth(chain) : chain).map(toFrame));
}

const spansHiddenAxes = (region) => region.sides.every(([from, to], axis) =>
  !isHidden(axis) || (from <= data.axes[axis].lower && to >= data.axes[axis].upper));

/** For each region its kind, name and outlines: in the present slice, or as for `trace`. */
function regionOutlines(quantifier) {
  const isShown = { some: () => true, every: spansHiddenAxes }[quantifier] ?? meetsSlice;
  const boxes = data.regions.filter(isShown).map(({ kind, name, sides }) => {
    const [x0, x1] = sides[view.across].map(toX);
    const [y0, y1] = (sides[view.up] ?? [0, longestRun]).map((y) => toY(y));
    return { kind, name, chains: [[[x0, y0], [x1, y0], [x1, y1], [x0, y1]]] };
  });
  const shapes = data.shapes.map(({ kind, name, rasters }) =>
    ({ kind, name, chains: trace(rasters[view.plane], quantifier) }));
  return [...shapes, ...boxes].filter(({ chains }) => chains.length > 0);
}

function drawRegions(svg, outlines, hasHalos = true) {
  for (const { kind, chains } of outlines) {
    const d = chains.map((chain) => `${linePath(chain)}Z`).join("");
    if (hasHalos) add(svg, "path", { class: "halo", d });
    add(svg, "path", { class: kind, d });
  }
}

/** Names each region once, where there is room; those of a mission always. */
function drawTags(svg, outlines) {
  const tagged = new Set();
  for (const { kind, name, chains } of outlines) {
    const extent = (axis, pick) => chains[0].reduce((end, point) => pick(end, point[axis]), chains[0][0][axis]);
    const [left, right, top, bottom] = [0, 1].flatMap((axis) => [extent(axis, Math.min), extent(axis, Math.max)]);
    const hasRoom = chains.length === 1 && right - left > 44 && bottom - top > 18;
    if (tagged.has(kind + name) || !(hasRoom || kind === "region")) continue;
    const margin = Math.min(3.5 * name.length, frame.side / 2);
    const x = Math.min(Math.max((left + right) / 2, frame.left + margin), frame.left + frame.side - margin);
    const y = Math.max(kind === "region" ? top - 5 : top + 16, frame.top + 12);
    add(svg, "text", { class: "tag", x, y }, name);
    tagged.add(kind + name);
  }
}
