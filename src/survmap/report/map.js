"use strict";
// Draws the plant and the lightpaths. Names reach the page only through textContent.

function svgElement(parent, tag, attributes, text) {
  const made = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  if (text !== undefined) made.textContent = text;
  parent.append(made);
  return made;
}

class FiberMap {
  constructor(svg, data, onChoose) {
    Object.assign(this, { svg, data, onChoose });
    this.state = { fibers: new Set(), nodes: new Set(), lost: new Set(), cutOff: new Set(), link: null };
    this.showsAllPaths = data.links.length <= 120;
    this.heaviest = data.fibers.reduce((most, fiber) => Math.max(most, fiber.carried.length), 1);
    const parallels = new Map();
    for (const fiber of data.fibers) {
      const key = [...fiber.ends].sort().join();
      const rank = parallels.get(key) ?? 0;
      parallels.set(key, rank + 1);
      fiber.bend = 16 * Math.ceil(rank / 2) * (rank % 2 ? 1 : -1);
    }
    this.listen();
    this.fit();
  }

  fit() {
    const { width, height } = this.svg.getBoundingClientRect();
    const range = (axis) => this.data.nodes.reduce(
      ([low, high], node) => [Math.min(low, node[axis]), Math.max(high, node[axis])], [Infinity, -Infinity]);
    const [[left, right], [bottom, top]] = [range("x"), range("y")];
    this.scale = Math.min((width - 150) / (right - left || 1), (height - 80) / (top - bottom || 1));
    this.shift = [width / 2 - 25 - this.scale * (left + right) / 2, height / 2 + 8 + this.scale * (bottom + top) / 2];
    this.zoomed = 1;
    this.draw();
  }

  zoom(factor, x = this.svg.clientWidth / 2, y = this.svg.clientHeight / 2) {
    this.shift = [x + (this.shift[0] - x) * factor, y + (this.shift[1] - y) * factor];
    this.scale *= factor;
    this.zoomed *= factor;
    this.drawSoon();
  }

  listen() {
    let dragged = 0;
    this.svg.addEventListener("wheel", (event) => {
      event.preventDefault();
      const box = this.svg.getBoundingClientRect();
      this.zoom(Math.exp(-event.deltaY / 400), event.clientX - box.left, event.clientY - box.top);
    }, { passive: false });
    this.svg.addEventListener("pointerdown", () => { dragged = 0; });
    this.svg.addEventListener("pointermove", (event) => {
      if (!event.buttons || (dragged += Math.hypot(event.movementX, event.movementY)) < 5) return;
      this.shift = [this.shift[0] + event.movementX, this.shift[1] + event.movementY];
      this.drawSoon();
    });
    this.svg.addEventListener("click", (event) => {
      if (dragged < 5) this.onChoose(event.target.dataset.failure ?? "", event.shiftKey);
    });
    window.addEventListener("resize", () => this.fit());
  }

  drawSoon() {
    cancelAnimationFrame(this.frame);
    this.frame = requestAnimationFrame(() => this.draw());
  }

  point(node) {
    const { x, y } = this.data.nodes[node];
    return [this.shift[0] + x * this.scale, this.shift[1] - y * this.scale];
  }

  // The fiber's start, middle and end from node `from`, moved sideways by `lane` pixels.
  along(fiber, from, lane = 0) {
    const [low, high] = [Math.min(...fiber.ends), Math.max(...fiber.ends)];
    const [a, b] = [this.point(low), this.point(high)];
    const length = Math.hypot(b[0] - a[0], b[1] - a[1]) || 1;
    const at = (share, side) => [
      a[0] + share * (b[0] - a[0]) + side * (a[1] - b[1]) / length,
      a[1] + share * (b[1] - a[1]) + side * (b[0] - a[0]) / length];
    const bend = fiber.bend * Math.min(1, length / 60);
    const points = [at(0, lane), at(0.5, lane + bend), at(1, lane)];
    return from === low ? points : points.reverse();
  }

  draw() {
    const { data, state, svg } = this;
    const size = Math.min(1, Math.max(0.4, this.zoomed * Math.sqrt(60 / data.nodes.length)));
    const lane = Math.min(2.6 * size, 15 / this.heaviest);
    const line = (points) => "M" + points.map(([x, y]) => `${x.toFixed(1)} ${y.toFixed(1)}`).join("L");
    svg.replaceChildren();
    data.fibers.forEach((fiber, number) => {
      const d = line(this.along(fiber, fiber.ends[0]));
      const kind = state.fibers.has(number) ? "failed" : fiber.mark ?? (fiber.carried.length ? "" : "unused");
      svgElement(svg, "path", { d, class: `fiber ${kind}`, "stroke-width": 3 * size + lane * fiber.carried.length });
      const handle = svgElement(svg, "path", { d, class: "handle", "data-failure": `fiber:${number}` });
      svgElement(handle, "title", {}, `${fiber.label}: ${fiber.carried.length} lightpaths`);
    });
    const chosen = state.fibers.size || state.nodes.size || state.link !== null;
    data.links.forEach((link, number) => {
      const kind = state.link === number ? "chosen" : state.lost.has(number) ? "lost" : chosen ? "faded" : "";
      if (!link.route.length || !(this.showsAllPaths || kind === "chosen" || kind === "lost")) return;
      const points = link.route.map((f) => data.fibers[f]).flatMap((fiber, step) => this.along(
        fiber, link.path[step], lane * (link.lanes[step] - (fiber.carried.length - 1) / 2)));
      const stroke = `hsl(${(number * 137.5) % 360} 65% 40%)`;
      svgElement(svg, "path", { d: line(points), class: `lightpath ${kind}`, stroke });
    });
    data.nodes.forEach((node, number) => {
      const [cx, cy] = this.point(number);
      const kind = state.nodes.has(number) ? "failed" : state.cutOff.has(number) ? "isolated" : node.mark ?? "";
      const r = (node.isRouter ? 7.5 : 4.5) * size + (state.cutOff.has(number) ? 1.5 : 0);
      const attributes = { cx, cy, r, class: `node ${node.isRouter ? "router" : ""} ${kind}` };
      svgElement(svgElement(svg, "circle", { ...attributes, "data-failure": `node:${number}` }), "title", {}, node.id);
    });
    this.drawLabels(8 * size);
    for (const fiber of [...state.fibers].map((number) => data.fibers[number])) {
      const [x, y] = this.along(fiber, fiber.ends[0])[1];
      svgElement(svg, "text", { x, y, class: "cross" }, "×");
    }
  }

  // The most telling labels first, each only where it covers no other.
  drawLabels(offset) {
    const { data, state, svg } = this;
    const rank = (n) => 1e6 * (state.cutOff.has(n) || state.nodes.has(n)) + 1e3 * data.nodes[n].isRouter + data.nodes[n].degree;
    const margin = data.nodes.length / this.zoomed ** 2 > 150 ? 26 : 0;
    const [right, bottom] = [svg.clientWidth, svg.clientHeight];
    const boxes = [];
    for (const number of [...data.nodes.keys()].sort((a, b) => rank(b) - rank(a))) {
      const [x, y] = this.point(number);
      const name = data.nodes[number].id.slice(0, 28);
      const width = 7 * name.length;
      if (x < 0 || y < 0 || x > right || y > bottom) continue;
      const spots = [[x + offset, y - offset], [x + offset, y + offset + 9], [x - offset - width, y - offset]];
      const free = spots.find(([left, base]) => boxes.every(
        (box) => left > box.right + margin || left + width < box.left - margin || Math.abs(base - box.base) > 13 + margin));
      if (!free) continue;
      boxes.push({ left: free[0], right: free[0] + width, base: free[1] });
      svgElement(svg, "text", { x: free[0], y: free[1] }, name);
    }
  }
}
