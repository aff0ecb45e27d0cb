// Draws the plant or the IP layer. All lines of one kind are one path, which keeps a large plant quick.

const MEANINGS = {
  router: "router", site: "other site", fiber: "fiber (width: lightpaths)", unused: "unused fiber", link: "IP link", leased: "leased link",
  moved: "moved lightpath", built: "new IP link", dug: "new fiber", chosen: "link in question", today: "its route today",
  before: "its path before", lost: "lost link", lostAlready: "link that is down already", dark: "fiber that is down already",
  off: "site or router that is down already", over: "overloaded link", overloading: "its loss overloads a link", overloaded: "can be overloaded",
  groupOverloading: "in a risk group whose loss overloads a link", groupSplitting: "in a risk group whose loss splits the network",
  paired: "its loss with a second cut splits the network", unavoidable: "its loss splits the network on any routes",
  splitting: "its loss splits the network on these routes",
  failed: "failed fiber", down: "failed site or router", isolated: "cut off", named: "router in question", cause: "named in the proof", disk: "disaster",
};
const DOTS = new Set(["router", "site", "down", "off", "isolated", "named", "disk"]);

function svgElement(parent, tag, attributes, text) {
  const made = document.createElementNS(byId("map").namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  if (text !== undefined) made.textContent = text;
  parent.append(made);
  return made;
}

const lineThrough = (points) => `M${points.map(([x, y]) => `${x.toFixed(1)} ${y.toFixed(1)}`).join("L")}`;
const circleAt = ([x, y], r) => `M${(x - r).toFixed(1)} ${y.toFixed(1)}a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`;

function distanceToLine([x, y], points) {
  let least = Infinity;
  for (let n = 1; n < points.length; n++) {
    const [[ax, ay], [bx, by]] = [points[n - 1], points[n]];
    const share = Math.max(0, Math.min(1, ((x - ax) * (bx - ax) + (y - ay) * (by - ay)) / ((bx - ax) ** 2 + (by - ay) ** 2 || 1)));
    least = Math.min(least, Math.hypot(x - ax - share * (bx - ax), y - ay - share * (by - ay)));
  }
  return least;
}

class NetworkMap {
  constructor(svg) {
    Object.assign(this, { svg, view: "fibers", state: stateOf("") });
  }

  // Shows the whole plant at this size.
  fit(width = this.svg.clientWidth || this.width, height = this.svg.clientHeight || this.height) {
    Object.assign(this, { width, height });
    this.svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
    this.frame([...data.nodes.map((node) => node.at), ...data.fibers.flatMap((fiber) => fiber.geometry ?? [])], 0, Infinity);
    this.wholeScale = this.scale;
    this.draw();
  }

  frame(points, margin, mostScale) {
    const range = (axis) => points.reduce(([low, high], at) => [Math.min(low, at[axis]), Math.max(high, at[axis])], [Infinity, -Infinity]);
    const [[left, right], [bottom, top]] = points.length ? [range(0), range(1)] : [[0, 1], [0, 1]];
    const room = [(this.width - Math.min(130, this.width / 7)) * (1 - margin), (this.height - 50) * (1 - margin)];
    this.scale = Math.min(room[0] / (right - left || 1), room[1] / (top - bottom || 1), mostScale);
    this.shift = [this.width / 2 - this.scale * (left + right) / 2, this.height / 2 + this.scale * (bottom + top) / 2];
  }

  zoomToChoice() {
    const { of, fibers, nodes, cause, paths } = this.state;
    const routes = [...of.link, ...(paths?.before.links ?? []), ...this.overloaded()].flatMap((link) => [...data.links[link].route, ...(data.links[link].today ?? [])]);
    const edges = [...fibers, ...of.dig, ...routes, ...(cause?.fibers ?? [])].map((fiber) => data.fibers[fiber]);
    const sites = [...nodes, ...this.sitesInQuestion(), ...(cause?.nodes ?? []), ...edges.flatMap((fiber) => fiber.ends)];
    if (!sites.length || !this.state.choice) return this.fit();
    const points = [...sites.map((node) => data.nodes[node].at), ...edges.flatMap((fiber) => fiber.geometry ?? [])];
    this.frame(points, 0.3, this.wholeScale * Math.max(1.5, Math.sqrt(data.nodes.length) / (points.length > 1 ? 2 : 4)));
    return this.scale > this.wholeScale ? this.draw() : this.fit();
  }

  // In the state that is shown.
  overloaded() {
    return this.state.isHurt && data.traffic && !whyNoLoads() ? loadsIn(this.state).over : [];
  }

  sitesInQuestion() {
    const { of, routers, links, cutOff } = this.state;
    const ends = [...links, ...of.link].flatMap((link) => data.links[link].routers);
    return [...routers, ...cutOff, ...of.router, ...ends].map((router) => data.routers[router].node);
  }

  zoom(factor, x = this.width / 2, y = this.height / 2) {
    const scale = Math.max(this.wholeScale / 2, Math.min(this.wholeScale * 5000, this.scale * factor));
    this.shift = [x + (this.shift[0] - x) * scale / this.scale, y + (this.shift[1] - y) * scale / this.scale];
    this.scale = scale;
    this.drawSoon();
  }

  pan(x, y) {
    this.shift = [this.shift[0] + x, this.shift[1] + y];
    this.drawSoon();
  }

  drawSoon() {
    cancelAnimationFrame(this.request);
    this.request = requestAnimationFrame(() => this.draw());
  }

  point([x, y]) {
    return [this.shift[0] + x * this.scale, this.shift[1] - y * this.scale];
  }

  // The routers of one site stand side by side.
  routerPoint(router) {
    const { at, routers } = data.nodes[data.routers[router].node];
    const [x, y] = this.point(at);
    return [x + (routers.indexOf(router) - (routers.length - 1) / 2) * this.routerGap(), y];
  }

  routerGap() {
    return this.view === "links" ? 7 + 13 * this.size : 3 + 7 * this.size;
  }

  // A drawn geometry, less the points that a pixel hides; or a line that bends away from its parallels.
  along(edge) {
    if (edge.geometry) {
      const points = [];
      for (const at of edge.geometry.map((one) => this.point(one))) {
        if (!points.length || Math.abs(at[0] - points.at(-1)[0]) + Math.abs(at[1] - points.at(-1)[1]) > 2) points.push(at);
      }
      return [...points, this.point(edge.geometry.at(-1))];
    }
    const [a, b] = edge.routers?.map((end) => this.routerPoint(end)) ?? edge.ends.map((end) => this.point(data.nodes[end].at));
    const side = edge.bend * Math.min(14 / (Math.hypot(b[0] - a[0], b[1] - a[1]) || 1), 0.25);
    return [a, [(a[0] + b[0]) / 2 + side * (a[1] - b[1]), (a[1] + b[1]) / 2 + side * (b[0] - a[0])], b];
  }

  // The choice under this point: a site before a line.
  choiceAt(at) {
    const nearest = (items, distance, reach) => items.reduce((best, item, number) => {
      const far = distance(item, number);
      return far < best.far ? { far, number } : best;
    }, { far: reach }).number;
    const apart = (router) => this.view === "links" && data.nodes[data.routers[router].node].routers.length > 1;
    const router = nearest(this.routers, (spot, n) => (apart(n) ? Math.hypot(spot[0] - at[0], spot[1] - at[1]) : Infinity), 4 + 6 * this.size);
    if (router !== undefined) return `failedRouter:${router}`;
    const node = nearest(this.sites, (site, n) => (this.shows(n) ? Math.hypot(site[0] - at[0], site[1] - at[1]) : Infinity), 4 + 6 * this.size);
    if (node !== undefined) return `node:${node}`;
    const edge = nearest(this.view === "fibers" ? this.geometries : this.chords, (points) => distanceToLine(at, points ?? []), 8);
    return edge === undefined ? "" : `${this.view === "fibers" ? "fiber" : "failedLink"}:${edge}`;
  }

  shows(node) {
    return this.view === "fibers" || data.nodes[node].isRouter;
  }

  draw() {
    this.heaviest = data.fibers.reduce((most, fiber) => Math.max(most, fiber.carried), 1);
    const zoomed = this.scale / this.wholeScale;
    this.size = Math.min(1, Math.max(0.35, zoomed * Math.sqrt(this.width * this.height / 9000 / data.nodes.length)));
    this.sites = data.nodes.map((node) => this.point(node.at));
    this.geometries = data.fibers.map((fiber) => this.along(fiber));
    this.routers = data.routers.map((_, router) => this.routerPoint(router));
    this.chords = data.links.map((link) => (!link.absent && (this.view === "links" || !needsRoute(link)) ? this.along(link) : null));
    this.drawn = new Set();
    this.lost = new Set(this.state.lost);
    this.svg.classList.toggle("zoomed", zoomed > 1.01);
    this.svg.replaceChildren();
    this.drawFibers("cause", 16, this.state.cause?.fibers ?? []);
    if (this.view === "fibers") this.drawPlant(); else this.drawLinks();
    this.drawChoice();
    this.drawWarnings();
    this.drawSites();
    this.drawLegend();
  }

  path(kind, width, pieces) {
    if (!pieces.length) return;
    this.drawn.add(kind);
    svgElement(this.svg, "path", { class: kind, "stroke-width": width.toFixed(1), d: pieces.join("") });
  }

  drawFibers(kind, width, fibers) {
    this.path(kind, width, [...new Set(fibers)].map((fiber) => lineThrough(this.geometries[fiber])));
  }

  // A link that is lost is drawn as nothing else, or it would look up.
  drawLinksOf(kind, width, all) {
    const links = ["lost", "lostAlready", "before"].includes(kind) ? all : all.filter((link) => !this.lost.has(link));
    const straight = links.filter((link) => this.chords[link]);
    this.path(kind, width, straight.map((link) => lineThrough(this.chords[link])));
    if (this.view === "fibers") this.drawFibers(kind, width, links.flatMap((link) => data.links[link].route));
  }

  drawPlant() {
    const where = (edges, test) => [...edges.keys()].filter((number) => test(edges[number]));
    const { size } = this;
    this.drawFibers("unused", 1 + size, where(data.fibers, (fiber) => !fiber.carried));
    for (const step of [1, 2, 3, 4]) {
      this.drawFibers("fiber", 1 + 1.5 * step * size, where(data.fibers, (fiber) => Math.ceil(4 * fiber.carried / this.heaviest) === step));
    }
    this.drawLinksOf("leased", 1.5, where(data.links, (link) => link.leased));
    if (!this.state.choice) {
      const moved = where(data.links, (link) => link.today);
      // Where most lightpaths move, drawing them would hide the plant.
      if (moved.length <= 12) this.drawLinksOf("moved", 2 + 3.5 * size, moved);
      this.drawLinksOf("built", 1.5 + 1.5 * size, where(data.links, (link) => link.isNew));
    }
    this.drawFibers("dug", 5, where(data.fibers, (fiber) => fiber.isNew));
  }

  // While something has failed, red means that failure alone.
  warnings() {
    const { failing, choice, paths } = this.state;
    return failing || paths || this.view === "links" ? [] : Object.entries(data.view.warnings).filter(([kind]) => !choice || kind !== "paired");
  }

  // They come last, so that no route hides them.
  drawWarnings() {
    for (const [kind, { fibers, links }] of this.warnings()) {
      const width = kind === "paired" ? 1 + this.size : 2 + 2 * this.size;
      this.drawFibers(kind, width, fibers);
      this.drawLinksOf(kind, width, links.filter((link) => this.chords[link]));
    }
  }

  drawLinks() {
    const where = (test) => [...data.links.keys()].filter((number) => test(data.links[number]));
    this.drawLinksOf("link", 1.4, where((link) => !link.leased));
    this.drawLinksOf("leased", 1.5, where((link) => link.leased));
    this.drawLinksOf("moved", 2.5, where((link) => link.today));
    this.drawLinksOf("built", 3, where((link) => link.isNew));
    if (!this.state.failing) this.drawLinksOf("overloaded", 3, where((link) => isOver(link.load)));
  }

  drawChoice() {
    const { of, groups, lost, paths, failing } = this.state;
    const now = stateOf("");
    const fibers = new Set([...this.state.fibers].filter((fiber) => !now.fibers.has(fiber)));
    const disks = groups.map((group) => group.disk).filter(Boolean);
    this.path("disk", 1, disks.map((disk) => circleAt(this.point(disk), disk[2] * this.scale)));
    this.drawLinksOf("over", 11, this.overloaded());
    this.drawLinksOf("lostAlready", 2, now.lost);
    this.drawLinksOf("lost", 2.5, lost.filter((link) => !now.lost.includes(link)));
    this.drawLinksOf("chosen", this.view === "fibers" ? 4 + 2.5 * this.size : 4, of.link);
    if (this.view === "fibers" && !paths) this.drawFibers("today", 2, of.link.flatMap((link) => data.links[link].today ?? []));
    this.drawLinksOf("before", 2, failing ? paths?.before.links ?? [] : []);
    for (const [kind, cut] of Object.entries({ dark: now.fibers, failed: fibers })) {
      this.drawFibers(kind, 5, cut);
      for (const points of cut.size <= 12 ? [...cut].map((fiber) => this.geometries[fiber]) : []) {
        const [x, y] = points[Math.floor(points.length / 2)];
        svgElement(this.svg, "text", { x, y, class: `cross ${kind}Cross` }, "×");
      }
    }
  }

  drawSites() {
    const { of, nodes, routers, cutOff, cause } = this.state;
    const now = stateOf("");
    const radius = (node) => (data.nodes[node].isRouter ? 2 + 4.5 * this.size : 0.6 + 3 * this.size);
    const inSight = (node) => this.sites[node].every((at, axis) => at >= 0 && at <= [this.width, this.height][axis]);
    const dots = (kind, width, more, list) => this.path(kind, width, list.filter(inSight).map((n) => circleAt(this.sites[n], radius(n) + more)));
    const shown = [...data.nodes.keys()].filter((node) => inSight(node) && this.shows(node));
    dots("site", 1, 0, shown.filter((node) => !data.nodes[node].isRouter));
    const routerDots = (kind, width, more, list) => this.path(kind, width, list.filter((r) => inSight(data.routers[r].node))
      .map((r) => circleAt(this.routers[r], radius(data.routers[r].node) + more)));
    routerDots("router", 1, 0, [...data.routers.keys()]);
    for (const [kind, parts] of this.warnings()) {
      dots(kind, 2, 2.5, parts.nodes.filter((node) => !data.nodes[node].isRouter));
      routerDots(kind, 2, 2.5, [...parts.routers, ...parts.nodes.flatMap((node) => data.nodes[node].routers)]);
    }
    routerDots("isolated", 2, 1.5, cutOff);
    routerDots("named", 2, 1.5, of.router);
    dots("cause", 5, 6, cause?.nodes ?? []);
    dots("down", 1, 2.5, [...nodes].filter((node) => !data.nodes[node].isRouter && !now.nodes.has(node)));
    routerDots("down", 1, 2.5, [...routers].filter((router) => !now.routers.has(router)));
    dots("off", 1, 2.5, [...now.nodes].filter((node) => !data.nodes[node].isRouter));
    routerDots("off", 1, 2.5, [...now.routers]);
    const edges = [...[...this.state.fibers, ...of.dig, ...(cause?.fibers ?? [])].map((f) => data.fibers[f]), ...of.link.map((k) => data.links[k])];
    const urgent = new Set([...nodes, ...this.sitesInQuestion(), ...(cause?.nodes ?? []), ...edges.flatMap((edge) => edge.ends)]);
    const rank = (n) => 1e6 * urgent.has(n) + 1e3 * data.nodes[n].isRouter + data.nodes[n].degree;
    const spread = (n) => Math.max(0, data.nodes[n].routers.length - 1) * this.routerGap() / 2;
    const marks = shown.sort((a, b) => rank(b) - rank(a)).map((n) => (
      { node: data.nodes[n], x: this.sites[n][0], y: this.sites[n][1], radius: radius(n) + spread(n) + 1.5 * urgent.has(n), urgent: urgent.has(n) }));
    for (const { x, y, text, minor } of placeLabels(marks, this.width, this.height)) {
      svgElement(this.svg, "text", { x, y, class: minor ? "minor" : "" }, text);
    }
  }

  drawLegend() {
    byId("legend").replaceChildren();
    for (const [kind, meaning] of Object.entries(MEANINGS).filter(([one]) => this.drawn.has(one))) {
      const entry = add(byId("legend"), "span");
      const d = DOTS.has(kind) ? circleAt([12, 6], 4.5) : "M2 6H22";
      svgElement(svgElement(entry, "svg", { width: 24, height: 12, "aria-hidden": true }), "path", { d, class: kind, "stroke-width": DOTS.has(kind) ? 1.5 : 3 });
      entry.append(meaning);
    }
  }
}
