"use strict";
// The network, and what a choice does to it. Names reach the page only through textContent.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const nameOf = (node) => data.nodes[node].id;
const routerName = (router) => data.routers[router].id;
const needsRoute = (link) => !link.leased && link.ends[0] !== link.ends[1];
const percent = (share) => `${(100 * share).toLocaleString("en-US", { minimumFractionDigits: 1, maximumFractionDigits: 1 })}%`;
const isOver = (load) => load > data.limit * (1 + 1e-9);

// Names match whatever their accents, case and dashes, numbers whatever their commas, and words in any order.
const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").replace(/[\p{Pd}\u2212]/gu, "-").replace(/(\d),(?=\d{3})/g, "$1").toLowerCase();
const holdsAll = (text, query) => query.split(/[\s(),-]+/).every((word) => text.includes(word));

const wordsOf = (choice) => choice.split(" ").filter(Boolean);
const isFailure = (word) => /^(fiber|node|srlg|failedRouter|failedLink):/.test(word);
const downAlready = Object.entries({ fiber: "fibers", node: "nodes", failedRouter: "routers", failedLink: "links" })
  .flatMap(([kind, list]) => data.down[list].map((number) => `${kind}:${number}`));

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
  for (const node of data.nodes) Object.assign(node, { degree: 0, isRouter: false, routers: [] });
  data.routers.forEach((router, number) => {
    data.nodes[router.node].isRouter = true;
    data.nodes[router.node].routers.push(number);
  });
  for (const edges of [data.fibers, data.links]) {
    const parallels = new Map();
    for (const edge of edges) {
      const ends = edge.routers ?? edge.ends;
      const key = [...ends].sort().join();
      const rank = parallels.get(key) ?? 0;
      parallels.set(key, rank + 1);
      edge.bend = Math.ceil(rank / 2) * (rank % 2 ? 1 : -1) * Math.sign(ends[1] - ends[0]);
      edge.label = `${edge.id} (${ends.map(edge.routers ? routerName : nameOf).join("–")})`;
    }
  }
  for (const end of data.fibers.flatMap((fiber) => fiber.ends)) data.nodes[end].degree += 1;
  useRoutes(0);
}

// Everything then answers for these routes: the plan's are view 0, and today's view 1.
function useRoutes(number) {
  data.view = data.views[number];
  data.now = null;
  for (const fiber of data.fibers) fiber.carried = 0;
  data.links.forEach((link, n) => {
    const absent = !data.view.links[n];
    Object.assign(link, data.view.links[n] ?? { route: [], back: [], load: null }, { absent, today: number ? null : link.movedFrom });
    for (const fiber of link.route) data.fibers[fiber].carried += 1;
  });
}

// A domain's routers that are up and outside its largest piece, or that reach none of its exits.
function cutOffIn(domain, down, failedRouters) {
  const outside = data.routers.length;
  const leader = [...data.routers.keys(), outside];
  const find = (router) => {
    while (leader[router] !== router) router = leader[router] = leader[leader[router]];
    return router;
  };
  for (const link of domain.links) {
    if (!down[link]) leader[find(data.links[link].routers[0])] = find(data.links[link].routers[1]);
  }
  for (const exit of domain.exits) {
    if (!failedRouters.has(exit)) leader[find(exit)] = find(outside);
  }
  const up = routersOf(domain).filter((router) => !failedRouters.has(router));
  const sizes = new Map();
  for (const router of up) sizes.set(find(router), (sizes.get(find(router)) ?? 0) + 1);
  const largest = [...sizes.keys()].reduce((a, b) => (sizes.get(b) > sizes.get(a) ? b : a), sizes.keys().next().value);
  return up.filter((router) => find(router) !== (domain.exits.length ? find(outside) : largest));
}

const routersOf = (domain) => [...new Set(domain.links.flatMap((link) => data.links[link].routers))].sort((a, b) => a - b);

// The links lost, the domains that break, and the routers that those cut off.
function effectOf({ fibers, nodes, routers, links }) {
  const dark = data.fibers.map((fiber, number) => fibers.has(number) || fiber.ends.some((end) => nodes.has(end)));
  const down = data.links.map((link, number) => link.absent || links.has(number) || link.routers.some((router) => routers.has(router))
    || (needsRoute(link) && !link.route.length) || link.route.some((f) => dark[f]) || link.back.some((f) => dark[f]));
  for (const lag of data.lags) {
    if (lag.links.filter((link) => !down[link]).length < lag.min_links) for (const link of lag.links) down[link] = true;
  }
  const lost = [...data.links.keys()].filter((number) => down[number] && !data.links[number].absent);
  const broken = data.domains.filter((domain) => !domain.isDiverse)
    .map((domain) => ({ id: domain.id, cutOff: cutOffIn(domain, down, routers) })).filter((one) => one.cutOff.length);
  const hasBothEnds = (link) => data.links[link].routers.every((router) => !routers.has(router));
  const setsDown = data.domains.filter((one) => one.isDiverse && one.links.every((link) => down[link]) && one.links.some(hasBothEnds));
  return { down, lost, broken, setsDown, cutOff: [...new Set(broken.flatMap((one) => one.cutOff))] };
}

// A choice is words such as "fiber:3 node:0". Those of `isFailure` fail, and the other kinds are only shown.
function stateOf(choice) {
  if (!choice && data.now) return data.now;
  const of = { fiber: [], node: [], srlg: [], failedRouter: [], failedLink: [], link: [], router: [], dig: [], domain: [], demand: [], period: [] };
  for (const [kind, number] of choice.split(" ").map((word) => word.split(":"))) of[kind]?.push(Number(number));
  const cause = choice === "cause" ? data.cause : null;
  if (cause) Object.assign(of, { link: cause.links, router: cause.routers });
  for (const domain of of.domain.map((number) => data.domains[number])) Object.assign(of, { link: domain.links, router: domain.exits });
  const chosen = of.srlg.map((number) => data.srlgs[number]);
  const groups = [...chosen, data.down];
  const fibers = new Set([...of.fiber, ...groups.flatMap((group) => group.fibers)]);
  const nodes = new Set([...of.node, ...groups.flatMap((group) => group.nodes)]);
  const routers = new Set([...of.failedRouter, ...groups.flatMap((group) => group.routers), ...[...nodes].flatMap((node) => data.nodes[node].routers)]);
  const links = new Set([...of.failedLink, ...groups.flatMap((group) => group.links)]);
  const failing = of.fiber.length + of.node.length + of.failedRouter.length + of.failedLink.length + chosen.length > 0;
  const isHurt = failing || downAlready.length > 0;
  const failed = { fibers, nodes, routers, links };
  const effect = effectOf(failed);
  const state = { choice, of, cause, groups, ...failed, failing, isHurt, ...effect, ...(isHurt ? {} : { lost: [], broken: [], setsDown: [], cutOff: [] }) };
  for (const demand of of.demand.map((number) => data.demands[number])) {
    state.paths = { before: pathOf(demand, stateOf("")), after: pathOf(demand, state) };
    of.link = state.paths.after.links;
  }
  if (!choice) data.now = state;
  return state;
}
