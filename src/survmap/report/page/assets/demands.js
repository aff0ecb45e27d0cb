// Each demand's delay and path under ECMP, as the library works them out.
// A delay is null where the demand is lost, and Infinity where a link on its way has no known delay.

const milliseconds = (ms) => (ms === Infinity ? "not known" : `${ms.toLocaleString("en-US", ms >= 100 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 3 })} ms`);

function indexDemands() {
  const { demands = [], endNames, named } = data.traffic ?? {};
  data.demands = demands.flatMap(([target, sources, amounts]) => sources.map((source, n) => ({ source, target, gbps: amounts[n] })));
  data.demands.forEach((demand, number) => {
    const [name, maxMs] = named[number] ?? [];
    const ends = `${endNames[demand.source]} to ${endNames[demand.target]}`;
    Object.assign(demand, { id: name ?? ends, label: name ? `${name} (${ends})` : ends, maxMs: maxMs ?? Infinity });
  });
}

// For each router that reaches this end: its next hops, and the delay of its slowest path.
function pathsTo(end, forwarding) {
  const { order, distance } = distancesTo(forwarding.up[end], forwarding.entering);
  const [delay, next] = [[], []];
  for (const router of order) {
    next[router] = nextWays(router, forwarding.leaving, distance);
    delay[router] = Math.max(0, ...next[router].flatMap((way) => way.links.map((link) => (data.links[link].ms ?? Infinity) + delay[way.head])));
  }
  return { delay, next };
}

function delayFrom(routers, { delay }) {
  return routers.length && routers.every((router) => router in delay) ? Math.max(...routers.map((router) => delay[router])) : null;
}

function delaysIn(state) {
  const [forwarding, paths] = [forwardingWith(state.down, state.routers), []];
  return data.demands.map(({ source, target }) => delayFrom(forwarding.up[source], paths[target] ??= pathsTo(target, forwarding)));
}

// One demand's delay, and the links that carry it, from its source on.
function pathOf({ source, target }, state) {
  const forwarding = forwardingWith(state.down, state.routers);
  const [paths, routers, links] = [pathsTo(target, forwarding), new Set(forwarding.up[source]), []];
  const ms = delayFrom(forwarding.up[source], paths);
  for (const router of ms === null ? [] : routers) {
    for (const way of paths.next[router]) {
      routers.add(way.head);
      links.push(...way.links);
    }
  }
  return { ms, links };
}

// The one cut that loses this demand or slows it most, as a choice; or none.
function worstCutFor(demand) {
  const usual = pathOf(demand, stateOf(""));
  const cuts = usual.links.flatMap((link) => (data.links[link].leased ? [`failedLink:${link}`] : data.links[link].route.map((fiber) => `fiber:${fiber}`)));
  const tried = [...new Set(cuts)].map((cut) => ({ cut, ms: pathOf(demand, stateOf(cut)).ms }));
  return (tried.find((one) => one.ms === null) ?? tried.reduce((a, b) => (b.ms > a.ms ? b : a), { cut: "", ms: -1 })).cut;
}

// The demands that this state loses or slows: the lost first, then those past their promise, then by the delay added.
function demandsHit(state) {
  const before = state.failing ? data.view.delaysNow ??= delaysIn(stateOf("")) : delaysIn({ down: data.links.map((link) => link.absent), routers: new Set() });
  const hit = delaysIn(state).map((after, number) => ({ number, demand: data.demands[number], before: before[number], after }));
  const isLate = (one) => one.after > one.demand.maxMs * (1 + 1e-9);
  const slowed = hit.filter((one) => one.before !== null && one.after > one.before * (1 + 1e-9)).map((one) => ({ ...one, isLate: isLate(one) }));
  return {
    lost: hit.filter((one) => one.before !== null && one.after === null).sort((a, b) => b.demand.gbps - a.demand.gbps),
    slowed: slowed.sort((a, b) => b.isLate - a.isLate || b.after - b.before - (a.after - a.before) || 0),
    unknown: hit.filter((one) => one.before === Infinity && one.after !== null).length,
  };
}
