// The failure explorer and the tables.

const MOST_ROWS = 1000;
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const name = (node) => data.nodes[node].id;
const names = (nodes) => nodes.map(name).join(", ");
const labelOf = (edge) => `${edge.id} (${name(edge.ends[0])}–${name(edge.ends[1])})`;

function add(parent, tag, text, className) {
  const made = document.createElement(tag);
  if (text !== undefined) made.textContent = text;
  if (className) made.className = className;
  parent.append(made);
  return made;
}

function index() {
  for (const node of data.nodes) Object.assign(node, { degree: 0, isRouter: false });
  for (const fiber of data.fibers) {
    Object.assign(fiber, { carried: [], label: labelOf(fiber) });
    for (const end of fiber.ends) data.nodes[end].degree += 1;
  }
  data.links.forEach((link, number) => {
    Object.assign(link, { path: [link.ends[0]], lanes: [], label: labelOf(link) });
    for (const end of link.ends) data.nodes[end].isRouter = true;
    for (const fiber of link.route.map((f) => data.fibers[f])) {
      link.lanes.push(fiber.carried.push(number) - 1);
      link.path.push(fiber.ends[0] + fiber.ends[1] - link.path.at(-1));
    }
  });
  for (const violation of data.violations) {
    const parts = [...violation.fibers.map((f) => data.fibers[f]), ...violation.nodes.map((n) => data.nodes[n])];
    for (const part of parts) part.mark ??= violation.unavoidable && part.ends ? "spur" : "weak";
    violation.label = violation.srlg === null ? describe(violation) : `SRLG ${violation.srlg}`;
  }
}

function describe({ fibers, nodes }) {
  return [...[...fibers].map((f) => `fiber ${data.fibers[f].label}`), ...[...nodes].map((n) => `node ${name(n)}`)].join(" and ");
}

// The links lost, and the routers still up that are outside the largest piece.
function effectOf(fibers, nodes) {
  const lost = new Set();
  const leader = [...data.nodes.keys()];
  const find = (node) => {
    while (leader[node] !== node) node = leader[node] = leader[leader[node]];
    return node;
  };
  data.links.forEach((link, number) => {
    if (!link.route.length || link.route.some((f) => fibers.has(f)) || link.path.some((n) => nodes.has(n))) lost.add(number);
    else leader[find(link.ends[0])] = find(link.ends[1]);
  });
  const up = [...data.nodes.keys()].filter((node) => data.nodes[node].isRouter && !nodes.has(node));
  const sizes = new Map();
  for (const router of up) sizes.set(find(router), (sizes.get(find(router)) ?? 0) + 1);
  const largest = [...sizes.keys()].reduce((a, b) => (sizes.get(b) > sizes.get(a) ? b : a), sizes.keys().next().value);
  return { lost, cutOff: new Set(up.filter((router) => find(router) !== largest)) };
}

// `choice` is "fiber:3", "node:0", "srlg:1", "violation:2", "link:5" or "".
function choose(choice, adding = false) {
  const [kind, number] = [choice.split(":")[0], Number(choice.split(":")[1])];
  const parts = { fiber: { fibers: [number] }, node: { nodes: [number] }, srlg: data.srlgs[number], violation: data.violations[number] }[kind] ?? {};
  const fibers = new Set([...(adding ? map.state.fibers : []), ...(parts.fibers ?? [])]);
  const nodes = new Set([...(adding ? map.state.nodes : []), ...(parts.nodes ?? [])]);
  const failing = fibers.size + nodes.size > 0;
  const effect = failing ? effectOf(fibers, nodes) : { lost: new Set(), cutOff: new Set() };
  map.state = { fibers, nodes, ...effect, link: kind === "link" ? number : null };
  map.draw();
  byId("failure").value = adding || kind === "link" ? "" : choice;
  const panel = byId("effect");
  panel.replaceChildren();
  if (kind === "link") {
    add(panel, "p", `Link ${data.links[number].label} runs ${data.links[number].path.map(name).join(" > ")}.`);
  } else if (failing) {
    showEffect(panel, describe({ fibers, nodes }), effect);
  } else {
    add(panel, "p", "Click a fiber or a node, or choose from the list. Shift-click adds a further failure. Drag to pan, and scroll to zoom.", "count");
  }
}

function showEffect(panel, failure, { lost, cutOff }) {
  add(panel, "p", `Down: ${failure}.`);
  add(panel, "p", cutOff.size ? "The IP network splits." : "The IP network stays connected.", cutOff.size ? "bad" : "good");
  const lists = [["cut-off", "Routers cut off", [...cutOff].map(name)], ["lost", "Links lost", [...lost].map((k) => data.links[k].label)]];
  for (const [id, title, items] of lists) {
    add(panel, "h3", `${title}: ${items.length}`);
    const list = Object.assign(add(panel, "ul"), { id });
    for (const item of items) add(list, "li", item);
  }
}

function fillChooser() {
  const chooser = byId("failure");
  chooser.add(new Option("No failure", ""));
  const groups = [
    ["violation", "Breaking failures", data.violations.map((violation) => violation.label)],
    ["srlg", "Ducts and other SRLGs", data.srlgs.map((srlg) => srlg.id)],
    ["fiber", "Fibers", data.fibers.map((fiber) => fiber.label)],
    ["node", "Nodes", data.nodes.map((node) => node.id)],
  ];
  for (const [kind, label, options] of groups.filter((group) => group[2].length)) {
    const group = Object.assign(add(chooser, "optgroup"), { label });
    options.forEach((text, number) => group.append(new Option(text, `${kind}:${number}`)));
  }
  chooser.addEventListener("change", () => choose(chooser.value));
}

// Rows are [choice, ...cells]. A column that is empty throughout is left out.
function table(id, headings, rows) {
  const section = byId(id);
  section.hidden = !rows.length;
  const columns = [...headings.keys()].filter((column) => rows.some((row) => (row[column + 1] ?? "") !== ""));
  const filter = Object.assign(add(section, "input"), { type: "search", placeholder: "Filter", hidden: rows.length < 20 });
  filter.setAttribute("aria-label", "Filter the rows");
  const count = add(section, "span", "", "count");
  const grid = add(add(section, "div", undefined, "scroll"), "table");
  const head = grid.createTHead().insertRow();
  for (const column of columns) add(head, "th", headings[column]);
  const body = grid.createTBody();
  const fill = () => {
    const matching = rows.filter((row) => row.slice(1).join(" ").toLowerCase().includes(filter.value.toLowerCase()));
    count.textContent = matching.length > MOST_ROWS ? `The first ${MOST_ROWS} of ${matching.length}` : "";
    body.replaceChildren();
    for (const [choice, ...cells] of matching.slice(0, MOST_ROWS)) {
      const row = add(body, "tr", undefined, choice && "choice");
      for (const column of columns) add(row, "td", cells[column] ?? "");
      if (!choice) continue;
      const show = () => { choose(choice); byId("explorer").scrollIntoView({ block: "nearest" }); };
      Object.assign(row, { tabIndex: 0, onclick: show, onkeydown: (event) => event.key === "Enter" && show() });
    }
  };
  filter.addEventListener("input", fill);
  fill();
}

function fillTables() {
  const km = (route) => (route.length && route.every((f) => data.fibers[f].km !== null)
    ? route.reduce((sum, f) => sum + data.fibers[f].km, 0).toFixed(1) : "");
  table("faults", ["Fault"], data.faults.map((fault) => ["", fault]));
  table("violations", ["Failure", "Kind", "Routers cut off"], data.violations.map(
    (v, number) => [`violation:${number}`, v.label, v.unavoidable ? "unavoidable" : "avoidable", names(v.cutOff)]));
  table("loads", ["Fiber", "Lightpaths", "Channels", "km"], data.fibers.map(
    (fiber, number) => [`fiber:${number}`, fiber.label, fiber.carried.length, fiber.channels, km([number])]).sort((a, b) => b[2] - a[2]));
  table("routes", ["Link", "Route", "Hops", "km", "Channel", "Moved"], data.links.map((link, number) => [
    `link:${number}`, link.label, link.route.length ? link.path.map(name).join(" > ") : "no route",
    link.route.length, km(link.route), link.channel, link.moved ? "yes" : ""]));
  if (!data.certificate) return;
  add(byId("certificate"), "p", data.certificate.reason);
  if (data.certificate.cuts.length) {
    table("certificate", ["No mapping keeps all of these sets of routers attached"], data.certificate.cuts.map((cut) => ["", cut.join(", ")]));
  }
  byId("certificate").hidden = false;
}

index();
const map = new FiberMap(byId("map"), data, choose);
byId("zoom-in").onclick = () => map.zoom(1.6);
byId("zoom-out").onclick = () => map.zoom(1 / 1.6);
byId("zoom-fit").onclick = () => map.fit();
byId("show-paths").checked = map.showsAllPaths;
byId("show-paths").onchange = (event) => { map.showsAllPaths = event.target.checked; map.draw(); };
fillChooser();
fillTables();
choose("");
