// The network in 3D. plotly gets only numbers and colours; what lies under the pointer is worded by the page.

const LEG_M = 1.5; // the longest line that is drawn from a fitting to what it joins
// plotly finds a line under the pointer by its length along the trace, in 15 bits. Long traces would miss.
const TRACE_LINES = 600;
const HALF_VIEW = Math.PI / 8;
const MARK = "#ff2fb9";
const MARKERS = {
  Outlets: { symbol: "circle", sign: "●", colour: "#334155", size: 3.5, has: (each) => each.kind === "outlet" },
  Valves: { symbol: "diamond", sign: "◆", colour: "#7c8796", size: 2.5, has: (each) => each.kind === "valve" },
  Equipment: { symbol: "square", sign: "■", colour: "#0f172a", size: 5, has: (each) => each.kind === "equipment" },
};

const minus = (a, b) => a.map((value, axis) => value - b[axis]);
const along = (a, b, share) => a.map((value, axis) => value + (b[axis] - value) * share);
const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const distance = (a, b) => Math.hypot(...minus(a, b));
const xyz = ([x, y, z]) => ({ x, y, z });
const unpacked = ({ x, y, z }) => [x, y, z];

/** The point of a line that is nearest to another. */
function nearestOn(line, point) {
  return line.slice(1).reduce((best, end, at) => {
    const step = minus(end, line[at]);
    const share = dot(minus(point, line[at]), step) / (dot(step, step) || 1);
    const found = along(line[at], end, Math.min(1, Math.max(0, share)));
    return distance(found, point) < distance(best, point) ? found : best;
  }, line[0]);
}

/** A pipe's centre line. Anything else has a leg to each element that it joins. */
function linesOf(element) {
  if (element.lines) return element.lines;
  if (element.kind === "pipe" || !element.points.length) return (element.lines = [element.points].filter((each) => each.length > 1));
  const [own] = element.points;
  const ends = element.joints.filter(({ other }) => other.points.length).map(({ other }) => nearestOn(other.points, own));
  return (element.lines = ends.filter((end) => distance(own, end) > 0.002 && distance(own, end) < LEG_M).map((end) => [own, end]));
}

/** The middle and the radius of some points, less any strays that lie far from all the rest. */
function extentOf(points) {
  if (!points.length) return { middle: [0, 0, 0], radius: 5, half: [3, 3, 3] };
  const median = (values) => Float64Array.from(values).sort()[values.length >> 1];
  const centre = [0, 1, 2].map((axis) => median(points.map((point) => point[axis])));
  const reach = Math.max(100, 20 * median(points.map((point) => distance(point, centre))));
  const near = points.filter((point) => distance(point, centre) <= reach);
  const [low, high] = [Math.min, Math.max].map((pick) =>
    [0, 1, 2].map((axis) => near.reduce((bound, point) => pick(bound, point[axis]), near[0][axis])));
  return { middle: along(low, high, 0.5), radius: distance(low, high) / 2, half: minus(high, low).map((each) => each / 2) };
}

/** A trace through some lines, each with the element or finding that it stands for. */
function trace(parts, style) {
  const [x, y, z, owners] = [[], [], [], []];
  for (const [line, owner] of parts) {
    for (const point of style.mode === "lines" ? [...line, [null, null, null]] : line) {
      x.push(point[0]), y.push(point[1]), z.push(point[2]), owners.push(owner);
    }
  }
  return { owners, data: { type: "scatter3d", x, y, z, hoverinfo: "none", ...style } };
}

function lineTraces(parts, color, width) {
  const traces = [];
  for (let from = 0; from < parts.length; from += TRACE_LINES) {
    traces.push(trace(parts.slice(from, from + TRACE_LINES), { mode: "lines", line: { color, width } }));
  }
  return traces;
}

const markerTraces = (parts, { symbol, colour, size }) =>
  parts.length ? [trace(parts, { mode: "markers", marker: { symbol, color: colour, size, line: { color: colour, width: 0 } } })] : [];

class Scene {
  /** `onHover` gets what is under the pointer, or nothing. `onPick` gets what was clicked. */
  constructor(node, onHover, onPick) {
    const points = elements.flatMap((each) => each.points);
    const all = [...points, ...content.walls.flatMap((each) => each.lines.flat()), ...findings.flatMap((each) => each.points)];
    const reach = 1 + all.reduce((most, point) => Math.max(most, ...point.map(Math.abs)), 0);
    const axis = () => ({ visible: false, showspikes: false, range: [-reach, reach] });
    Object.assign(this, { node, onHover, onPick, traces: [], flight: 0 });
    this.scale = 2 / Math.max(extentOf(points).radius, 1); // plotly's units in a metre
    this.layout = {
      margin: { l: 0, r: 0, t: 0, b: 0 },
      showlegend: false,
      scene: {
        xaxis: axis(), yaxis: axis(), zaxis: axis(),
        aspectmode: "manual",
        aspectratio: xyz(Array(3).fill(2 * reach * this.scale)),
        dragmode: "turntable",
      },
    };
  }

  /** plotly's layout lags one turn of the wheel behind what it shows, and a redraw would jump back to that. */
  get camera() {
    return this.node._fullLayout?.scene?._scene?.getCamera?.() ?? this.layout.scene.camera;
  }

  get size() {
    return { width: Math.max(10, this.node.clientWidth), height: Math.max(10, this.node.clientHeight) };
  }

  async draw(traces) {
    const isFirst = !this.node.on;
    this.traces = traces.length ? traces : [trace([], { mode: "lines" })];
    this.layout = { ...this.layout, ...this.size, scene: { ...this.layout.scene, camera: this.camera } };
    await Plotly.react(this.node, this.traces.map((each) => each.data), this.layout, { displayModeBar: false });
    if (isFirst) this.listen();
  }

  listen() {
    let hovered, pressed;
    this.node.on("plotly_hover", ({ points: [point] }) => {
      this.onHover((hovered = this.traces[point.curveNumber]?.owners[point.pointNumber]));
    });
    this.node.on("plotly_unhover", () => this.onHover((hovered = undefined)));
    this.node.addEventListener("pointerleave", () => this.onHover());
    this.node.addEventListener("pointerdown", (event) => ((pressed = event), this.flight++), true);
    // plotly's own click needs the button to be down during a frame, and also fires at the start of a drag.
    this.node.addEventListener("pointerup", async (event) => {
      if (event.button || !pressed || Math.hypot(event.x - pressed.x, event.y - pressed.y) > 4) return;
      for (let frame = 0; frame < 3; frame++) await new Promise(requestAnimationFrame);
      if (hovered) this.onPick(hovered);
    }, true);
    new ResizeObserver(() => {
      const { width, height } = this.size;
      if (width !== this.layout.width || height !== this.layout.height) this.draw(this.traces);
    }).observe(this.node);
  }

  /** The camera that shows some points whole, looking from a direction or else from the present one. */
  cameraFor(points, direction) {
    const { middle, half } = extentOf(points);
    const from = direction ?? minus(unpacked(this.camera.eye), unpacked(this.camera.center));
    const unit = (vector) => vector.map((each) => each / (Math.hypot(...vector) || 1));
    const back = unit(from), right = unit([-back[1], back[0], 0]);
    const up = [-back[2] * right[1], back[2] * right[0], back[0] * right[1] - back[1] * right[0]];
    const extent = (axis) => dot(half, axis.map(Math.abs));
    const shape = (this.node.clientWidth || 1) / (this.node.clientHeight || 1);
    const away = Math.max(8, extent(back) * 0.7 + 1.1 * Math.max(extent(up), extent(right) / shape) / Math.tan(HALF_VIEW));
    const center = middle.map((each) => each * this.scale);
    return { center: xyz(center), eye: xyz(center.map((each, axis) => each + back[axis] * away * this.scale)), up: xyz([0, 0, 1]) };
  }

  async flyTo(points, direction) {
    if (!points.length) return;
    const [start, end, flight] = [structuredClone(this.camera), this.cameraFor(points, direction), ++this.flight];
    const began = performance.now(), lasts = matchMedia("(prefers-reduced-motion: reduce)").matches ? 1 : 500;
    for (let share = 0; share < 1; ) {
      await new Promise(requestAnimationFrame);
      if (flight !== this.flight) return;
      share = Math.min(1, (performance.now() - began) / lasts);
      const between = (key) => xyz(along(unpacked(start[key]), unpacked(end[key]), share * share * (3 - 2 * share)));
      await Plotly.relayout(this.node, { "scene.camera": { eye: between("eye"), center: between("center"), up: end.up } });
    }
  }
}
