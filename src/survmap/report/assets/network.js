"use strict";
// The network, and what a choice does to it. Names reach the page only through textContent.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const nameOf = (node) => data.nodes[node].id;
const percent = (share) => `${(100 * share).toLocaleString("en-US", { minimumFractionDigits: 1, maximumFractionDigits: 1 })}%`;

function add(parent, tag, text, className) {
  const made = document.createElement(tag);
  if (text !== undefined) made.textContent = text;
  if (className) made.className = className;
  parent.append(made);
  return made;
}

function sitesAlong(link, route) {
  const sites = [link.ends[0]];
  for (const fiber of route) sites.push(data.fibers[fiber].ends[0] + data.fibers[fiber].ends[1] - sites.at(-1));
  return sites;
}

function indexNetwork() {
  for (const node of data.nodes) Object.assign(node, { degree: 0, isRouter: false });
  for (const edges of [data.fibers, data.links]) {
    const parallels = new Map();
    for (const edge of edges) {
      const key = [...edge.ends].sort().join();
      const rank = parallels.get(key) ?? 0;
      parallels.set(key, rank + 1);
      edge.bend = Math.ceil(rank / 2) * (rank % 2 ? 1 : -1) * Math.sign(edge.ends[1] - edge.ends[0]);
      edge.label = `${edge.id} (${nameOf(edge.ends[0])}–${nameOf(edge.ends[1])})`;
    }
  }
  for (const fiber of data.fibers) {
    fiber.carried = 0;
    for (const end of fiber.ends) data.nodes[end].degree += 1;
  }
  for (const link of data.links) {
    for (const end of link.ends) data.nodes[end].isRouter = true;
    for (const fiber of link.route) data.fibers[fiber].carried += 1;
  }
}

// The links lost, and the routers still up that are outside the largest piece.
function effectOf(fibers, nodes) {
  const lost = [];
  const leader = [...data.nodes.keys()];
  const find = (node) => {
    while (leader[node] !== node) node = leader[node] = leader[leader[node]];
    return node;
  };
  const dark = data.fibers.map((fiber, number) => fibers.has(number) || fiber.ends.some((end) => nodes.has(end)));
  data.links.forEach((link, number) => {
    if (!link.route.length || link.route.some((f) => dark[f]) || link.back.some((f) => dark[f])) lost.push(number);
    else leader[find(link.ends[0])] = find(link.ends[1]);
  });
  const up = [...data.nodes.keys()].filter((node) => data.nodes[node].isRouter && !nodes.has(node));
  const sizes = new Map();
  for (const router of up) sizes.set(find(router), (sizes.get(find(router)) ?? 0) + 1);
  const largest = [...sizes.keys()].reduce((a, b) => (sizes.get(b) > sizes.get(a) ? b : a), sizes.keys().next().value);
  return { lost, cutOff: up.filter((router) => find(router) !== largest) };
}

// A choice is words such as "fiber:3 node:0". Fibers, nodes and SRLGs fail; links, routers and digs are only shown.
function stateOf(choice) {
  const of = { fiber: [], node: [], srlg: [], link: [], router: [], dig: [] };
  for (const [kind, number] of choice.split(" ").map((word) => word.split(":"))) of[kind]?.push(Number(number));
  const cause = choice === "cause" ? data.cause : null;
  if (cause) Object.assign(of, { link: cause.links, router: cause.routers });
  const groups = of.srlg.map((number) => data.srlgs[number]);
  const fibers = new Set([...of.fiber, ...groups.flatMap((group) => group.fibers)]);
  const nodes = new Set([...of.node, ...groups.flatMap((group) => group.nodes)]);
  const failing = of.fiber.length + of.node.length + groups.length > 0;
  return { choice, of, cause, groups, fibers, nodes, failing, ...(failing ? effectOf(fibers, nodes) : { lost: [], cutOff: [] }) };
}
