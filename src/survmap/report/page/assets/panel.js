// The panel beside the map: what is chosen, and what that costs.

const MOST_MATCHES = 10;
const MOST_LISTED = 200;
const MOST_DEMANDS = 20;
const NOUNS = { srlg: "risk group", dig: "new fiber", link: "IP link", failedLink: "IP link", failedRouter: "router" };
const gigabits = (gbps) => `${gbps.toLocaleString("en-US", gbps >= 100 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 3 })} Gbit/s`;

function describe(word) {
  const [kind, number] = word.split(":");
  const list = { dig: "fibers", failedLink: "links", failedRouter: "routers" }[kind] ?? `${kind}s`;
  return `${NOUNS[kind] ?? kind} ${data[list][number].label ?? data[list][number].id}`;
}

const few = (names) => names.slice(0, MOST_MATCHES).join(", ") + (names.length > MOST_MATCHES ? ` and ${names.length - MOST_MATCHES} more` : "");

// `choose` takes the place of the choice, and `fail` adds to it where "Fail it as well" is ticked.
class Panel {
  constructor(place, choose, fail) {
    Object.assign(this, { place, choose, fail });
  }

  line(text, kind) {
    return add(this.place, "p", text, kind);
  }

  list(id, title, items, most = MOST_LISTED, fill = (entry, item) => entry.append(item)) {
    add(this.place, "h3", `${title}: ${items.length.toLocaleString("en-US")}`);
    const entries = Object.assign(add(this.place, "ul"), { id });
    for (const item of items.slice(0, most)) fill(add(entries, "li"), item);
    if (items.length > most) this.line(`and ${(items.length - most).toLocaleString("en-US")} more`, "count");
  }

  show(state) {
    const hadFocus = this.place.contains(document.activeElement);
    this.state = state;
    this.place.replaceChildren();
    this.place.scrollTop = 0;
    if (state.choice || state.isHurt) this.line(`On ${data.view.name}:`, "routes-name");
    for (const period of state.of.period) this.line(`During ${data.periods[period].label}.`, "now").id = "period";
    if (state.cause) {
      add(this.place, "h3", "The map shows why no routing is safe");
      this.line(state.cause.reason);
    } else if (state.failing || state.of.period.length || (state.isHurt && !state.choice)) this.showFailures();
    else if (state.of.demand.length) this.showDemand();
    else if (state.of.domain.length) this.showDomain();
    else if (state.choice) this.showParts();
    else this.line("Search above, or click a fiber, a site or a row of any table. Drag to pan; after a click on the map, scroll to zoom.", "count");
    if (hadFocus) this.place.focus({ preventScroll: true }); // The button that had it is gone.
  }

  showFailures() {
    const { state } = this;
    const now = stateOf("");
    const newFirst = (all, old, name) => [
      ...all.filter((one) => !state.failing || !old.includes(one)).map(name),
      ...all.filter((one) => state.failing && old.includes(one)).map((one) => `${name(one)}, already`),
    ];
    this.listFailures();
    this.showVerdict();
    this.showDemand();
    this.showLoads();
    for (const domain of state.of.domain) this.line(`The map shows domain ${data.domains[domain].id}.`);
    this.offerRouters();
    this.list("cut-off", "Routers cut off", newFirst(state.cutOff, now.cutOff, routerName));
    this.list("lost", "Links lost", newFirst(state.lost, now.lost, (number) => data.links[number].label));
    for (const link of state.of.failedLink.slice(0, 1)) add(this.place, "button", `Show the route of ${data.links[link].id}`).onclick = () => this.choose(`link:${link}`);
    this.listDemands();
  }

  // Each can be taken back by itself.
  listFailures() {
    const words = wordsOf(this.state.choice);
    const failures = words.filter(isFailure);
    const line = failures.length && this.line(`Down: ${failures.map(describe).join(" and ")}. `, "failures");
    for (const word of failures) {
      const button = add(line, "button", failures.length > 1 ? `Restore ${describe(word).replace(/ \(.*/, "")}` : "Restore");
      button.onclick = () => this.choose(words.filter((other) => other !== word && !other.startsWith("period")).join(" "));
    }
    if (downAlready.length) this.line(`Down already: ${few(downAlready.map(describe))}.`).id = "down-already";
  }

  showVerdict() {
    const { cutOff, setsDown, broken } = this.state;
    const hasDomains = data.domains[0].id !== null;
    const isNews = !this.state.failing || cutOff.some((router) => !stateOf("").cutOff.includes(router));
    if (cutOff.length && !isNews) this.line("This cuts off no further router.", "now");
    if (!hasDomains && cutOff.length) this.line(isNews ? "The IP network splits." : "The IP network is split already.", "bad-news");
    else if (!cutOff.length && !setsDown.length) this.line(hasDomains ? "Every domain holds together." : "The IP network stays connected.", "good-news");
    for (const { id } of setsDown.slice(0, MOST_MATCHES)) this.line(`Every link of the diverse set ${id} is down.`, "bad-news");
    for (const domain of hasDomains ? broken.slice(0, MOST_MATCHES) : []) {
      this.line(`Domain ${domain.id} breaks, and cuts off ${few(domain.cutOff.map(routerName))}.`, "bad-news");
    }
  }

  showLoads() {
    if (!data.traffic) return;
    if (whyNoLoads()) return this.line(`The loads were not worked out: ${whyNoLoads()}.`, "count");
    const { link, load, isEcmp, lostGbps, goneGbps } = loadsIn(this.state);
    const how = data.isIdeal && isEcmp ? " That is under ECMP; the ideal load was not worked out, and is no higher." : "";
    const now = this.state.failing && downAlready.length ? ` Without this failure the fullest is at ${percent(loadsIn(stateOf("")).load)}.` : "";
    const line = link === undefined ? "No link carries traffic." : `Fullest link: ${data.links[link].label}, at ${percent(load)}.${how}${now}`;
    this.line(line, isOver(load) && "bad-news").id = "fullest";
    const share = goneGbps ? `, ${lostGbps ? `${gigabits(goneGbps)} of it` : "all"} to or from routers that are down` : "";
    if (lostGbps + goneGbps) this.line(`Traffic lost: ${gigabits(lostGbps + goneGbps)}${share}.`, "bad-news").id = "traffic-lost";
  }

  listDemands() {
    if (!data.demands.length) return;
    if (data.traffic.whyNoDelays) return this.line(`The delays were not worked out: ${data.traffic.whyNoDelays}.`, "count");
    const { lost, slowed, unknown } = demandsHit(this.state);
    const rest = wordsOf(this.state.choice).filter((word) => !word.startsWith("demand"));
    const entry = (words) => (place, one) => {
      add(place, "button", one.demand.label, "plain").onclick = () => this.choose([...rest, `demand:${one.number}`].join(" "));
      add(place, "span", `: ${words(one)}`, one.isLate && "bad-news");
    };
    const promise = (one) => (one.isLate ? `, against a promise of ${milliseconds(one.demand.maxMs)}` : "");
    this.list("demands-lost", "Demands lost", lost, MOST_DEMANDS, entry((one) => gigabits(one.demand.gbps)));
    this.list("demands-slowed", "Demands slowed", slowed, MOST_DEMANDS, entry((one) => `${milliseconds(one.before)}, then ${milliseconds(one.after)}${promise(one)}`));
    this.line(`Delays are one way, under ECMP.${unknown ? ` They are not known for ${unknown.toLocaleString("en-US")} of the demands.` : ""}`, "count");
  }

  showDemand() {
    const { paths, of, failing } = this.state;
    if (!paths) return;
    const demand = data.demands[of.demand[0]];
    const words = ({ ms, links }) => (ms === null ? "it is lost" : `${ms === Infinity ? "a delay that is not known" : milliseconds(ms)}, over ${few(links.map((k) => data.links[k].label)) || "no link"}`);
    add(this.place, "h3", `Demand ${demand.label}, ${gigabits(demand.gbps)}`);
    this.line(`${failing ? "Before" : "Now"}: ${words(paths.before)}.`).id = "path-before";
    if (failing) this.line(`After: ${words(paths.after)}.`, (paths.after.ms ?? Infinity) > demand.maxMs * (1 + 1e-9) && "bad-news").id = "path-after";
    if (demand.maxMs < Infinity) this.line(`Promised: ${milliseconds(demand.maxMs)} at most.`);
  }

  // Where a site has several routers, each can be failed alone.
  offerRouters() {
    for (const node of this.state.of.node.map((number) => data.nodes[number]).filter((one) => one.routers.length > 1)) {
      const line = this.line(`Fail only one router of ${node.id}: `, "site-routers");
      for (const router of node.routers) add(line, "button", routerName(router)).onclick = () => this.fail(`failedRouter:${router}`);
    }
  }

  showDomain() {
    const domain = data.domains[this.state.of.domain[0]];
    this.line(`The map shows domain ${domain.id}.`);
    if (domain.exits.length) this.list("exits", "Exits", domain.exits.map(routerName));
    this.list("members", "Links", domain.links.map((number) => data.links[number].label));
  }

  showParts() {
    for (const word of wordsOf(this.state.choice).filter((one) => !one.startsWith("link")).slice(0, MOST_MATCHES)) this.line(describe(word));
    for (const number of this.state.of.link.slice(0, MOST_MATCHES)) {
      const link = data.links[number];
      const way = (route) => sitesAlong(link, route).map(nameOf).join(" > ");
      add(this.place, "h3", `Link ${link.label}`);
      if (needsRoute(link)) this.line(link.route.length ? `Runs ${way(link.route)}.` : link.absent ? "It is not built yet." : "It has no route.");
      else this.line(link.leased ? "It is leased, and uses none of these fibers." : `It stays inside ${nameOf(link.ends[0])}.`);
      if (link.today) this.line(`Today it runs ${way(link.today)}.`);
      if (this.state.lost.includes(number)) this.line("It is down already, and carries nothing.", "bad-news");
      else if (!link.absent) {
        if (link.load !== null) this.line(`Its worst load is ${percent(link.load)}.`);
        add(this.place, "button", "Fail this link").onclick = () => this.fail(`failedLink:${number}`);
      }
    }
  }
}
