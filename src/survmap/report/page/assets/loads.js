// ECMP's loads with any links and routers down, as the library works them out.

// The links that are up, grouped as routers see them. A protected pair uses its first link that is up.
function nextHops(down) {
  const bundled = new Set(data.traffic.bundles.flatMap((bundle) => bundle.links));
  const ofBundles = data.traffic.bundles.map(({ links, protection }) => links.filter((link) => !down[link]).slice(0, protection ? 1 : undefined));
  const alone = [...data.links.keys()].filter((link) => !down[link] && !bundled.has(link)).map((link) => [link]);
  return [...ofBundles.filter((links) => links.length), ...alone];
}

// The routers that reach these targets, nearest first, and their distances.
function distancesTo(targets, entering) {
  const distance = new Float64Array(data.routers.length).fill(Infinity);
  const [order, open] = [[], new Set(targets)];
  for (const target of targets) distance[target] = 0;
  while (open.size) {
    let nearest = -1;
    for (const router of open) if (nearest < 0 || distance[router] < distance[nearest]) nearest = router;
    open.delete(nearest);
    order.push(nearest);
    for (const { tail, metric } of entering[nearest]) {
      if (distance[nearest] + metric >= distance[tail]) continue;
      distance[tail] = distance[nearest] + metric;
      open.add(tail);
    }
  }
  return { order, distance };
}

// Each direction of each next hop, by router, and each end's routers that are up. `down` has a flag for each link.
function forwardingWith(down, failedRouters) {
  const { ends, metrics } = data.traffic;
  const [leaving, entering] = [0, 1].map(() => data.routers.map(() => []));
  const ways = nextHops(down).flatMap((links) => [0, 1].map((side) => {
    const [tail, head] = [side, 1 - side].map((end) => data.links[links[0]].routers[end]);
    const way = { tail, head, links, metric: metrics[links[0]][side], gbps: 0 };
    leaving[tail].push(way);
    entering[head].push(way);
    return way;
  }));
  return { ways, leaving, entering, up: ends.map((routers) => routers.filter((router) => !failedRouters.has(router))) };
}

function nextWays(router, leaving, distance) {
  return leaving[router].filter((way) => distance[way.head] < distance[router] && distance[way.head] + way.metric <= distance[router] * (1 + 1e-12));
}

// The fullest link and its load, the links over the limit, the Gbit/s with no path, and those with an end that is down.
function loadsAfter(down, failedRouters) {
  const { ways, leaving, entering, up } = forwardingWith(down, failedRouters);
  let lostGbps = 0;
  for (const [target, sources, amounts] of data.traffic.demands.filter(([end]) => up[end].length)) {
    const held = new Float64Array(data.routers.length);
    sources.forEach((source, n) => up[source].forEach((router) => { held[router] += amounts[n] / up[source].length; }));
    const { order, distance } = distancesTo(up[target], entering);
    held.forEach((gbps, router) => { if (distance[router] === Infinity) lostGbps += gbps; });
    for (const router of order.reverse()) {
      const next = nextWays(router, leaving, distance);
      for (const way of next) {
        way.gbps += held[router] / next.length;
        held[way.head] += held[router] / next.length;
      }
    }
  }
  const goneGbps = data.demands.reduce((sum, { source, target, gbps }) => sum + (up[source].length && up[target].length ? 0 : gbps), 0);
  const loads = ways.flatMap(({ links, gbps }) => links.map((link) => ({ link, load: gbps / links.length / data.links[link].capacity })));
  const over = loads.filter(({ load }) => isOver(load)).map(({ link }) => link);
  return { ...loads.reduce((a, b) => (b.load > a.load ? b : a), { load: 0 }), over, lostGbps, goneGbps };
}

function whyNoLoads() {
  if (typeof data.traffic === "string") return data.traffic;
  return data.links.some((link) => !link.absent && !link.capacity) && "a link has no capacity";
}

// With the ideal load in place of ECMP's, where the library has worked it out.
function loadsIn(state) {
  state.loads ??= loadsAfter(state.down, state.routers);
  const ideal = data.view.idealLoads[wordsOf(state.choice).filter(isFailure).join(" ")];
  if (!ideal) return { ...state.loads, isEcmp: true };
  return { ...state.loads, link: ideal[0], load: ideal[1], over: isOver(ideal[1]) ? [ideal[0]] : [] };
}
