// The panel beside the map: a search for what to fail, and what that costs.

const MOST_MATCHES = 10;
const MOST_LISTED = 200;

function describe(word) {
  const [kind, number] = word.split(":");
  const parts = { fiber: data.fibers, dig: data.fibers, link: data.links, failedLink: data.links, srlg: data.srlgs, node: data.nodes, domain: data.domains }[kind] ?? data.routers;
  const noun = { srlg: "risk group", dig: "new fiber", link: "IP link", failedLink: "IP link", failedRouter: "router" }[kind] ?? kind;
  return `${noun} ${parts[number].label ?? parts[number].id}`;
}

// Where a site has several routers, each can be failed alone.
function offerRouters(panel, nodes, onChoose) {
  for (const node of nodes.map((number) => data.nodes[number]).filter((one) => one.routers.length > 1)) {
    const line = add(panel, "p", `Fail only one router of ${node.id}: `, "site-routers");
    for (const router of node.routers) add(line, "button", routerName(router)).onclick = () => onChoose(`failedRouter:${router}`);
  }
}

// Each can be taken back by itself.
function listFailures(panel, state, onChoose) {
  const words = state.choice.split(" ").filter(isFailure);
  const line = add(panel, "p", `Down: ${words.length ? words.map(describe).join(" and ") : "only what is down already"}. `, "failures");
  for (const word of words) {
    const rest = words.filter((other) => other !== word).join(" ");
    const button = add(line, "button", words.length > 1 ? `Restore ${describe(word).replace(/ \(.*/, "")}` : "Restore");
    button.onclick = () => onChoose(rest, false);
  }
}

function showLoads(panel, state) {
  if (!data.traffic) return;
  const lacking = data.links.some((link) => !link.absent && !link.capacity) && "a link has no capacity";
  const excuse = typeof data.traffic === "string" ? data.traffic : lacking;
  if (excuse) return add(panel, "p", `The loads were not worked out: ${excuse}.`, "count");
  const ecmp = loadsAfter(state.down, state.routers);
  const ideal = data.view.idealLoads[state.choice];
  const [link, load] = ideal ?? [ecmp.link, ecmp.load];
  const how = data.isIdeal && !ideal ? " That is under ECMP; the ideal load was not worked out, and is no higher." : "";
  const line = link === undefined ? "No link carries traffic." : `Fullest link: ${data.links[link].label}, at ${percent(load)}.${how}`;
  add(panel, "p", line, load > data.limit * (1 + 1e-9) && "bad-news").id = "fullest";
  if (ecmp.lostGbps) add(panel, "p", `Traffic lost: ${Math.round(ecmp.lostGbps).toLocaleString("en-US")} Gbit/s.`, "bad-news");
}

// `onChoose` adds to the failures where "Fail it as well" is ticked, unless it is told otherwise.
function showEffect(panel, state, onChoose) {
  panel.replaceChildren();
  if (state.choice || state.isHurt) add(panel, "p", `On ${data.view.name}:`, "routes-name");
  const list = (id, title, items) => {
    add(panel, "h3", `${title}: ${items.length}`);
    const entries = Object.assign(add(panel, "ul"), { id });
    for (const item of items.slice(0, MOST_LISTED)) add(entries, "li", item);
    if (items.length > MOST_LISTED) add(panel, "p", `and ${items.length - MOST_LISTED} more`, "count");
  };
  if (state.cause) {
    add(panel, "h3", "The map shows why no routing is safe");
    add(panel, "p", state.cause.reason);
  } else if (state.failing || (state.isHurt && !state.choice)) {
    listFailures(panel, state, onChoose);
    const splits = state.cutOff.length > 0;
    const hasDomains = data.domains[0].id !== null;
    if (!hasDomains) add(panel, "p", splits ? "The IP network splits." : "The IP network stays connected.", splits ? "bad-news" : "good-news");
    else if (!splits && !state.setsDown.length) add(panel, "p", "Every domain holds together.", "good-news");
    for (const { id } of state.setsDown.slice(0, MOST_MATCHES)) add(panel, "p", `Every link of the diverse set ${id} is down.`, "bad-news");
    for (const { id, cutOff } of hasDomains ? state.broken.slice(0, MOST_MATCHES) : []) {
      add(panel, "p", `Domain ${id} breaks, and cuts off ${cutOff.slice(0, MOST_MATCHES).map(routerName).join(", ")}${cutOff.length > MOST_MATCHES ? " and more" : ""}.`, "bad-news");
    }
    showLoads(panel, state);
    offerRouters(panel, state.of.node, onChoose);
    list("cut-off", "Routers cut off", state.cutOff.map(routerName));
    list("lost", "Links lost", state.lost.map((number) => data.links[number].label));
    for (const link of state.of.failedLink.slice(0, 1)) add(panel, "button", `Show the route of ${data.links[link].id}`).onclick = () => onChoose(`link:${link}`, false);
  } else if (state.of.domain.length) {
    const domain = data.domains[state.of.domain[0]];
    add(panel, "p", `The map shows domain ${domain.id}.`);
    if (domain.exits.length) list("exits", "Exits", domain.exits.map(routerName));
    list("members", "Links", domain.links.map((number) => data.links[number].label));
  } else if (state.choice) {
    for (const word of state.choice.split(" ").filter((one) => !one.startsWith("link")).slice(0, MOST_MATCHES)) add(panel, "p", describe(word));
    for (const link of state.of.link.slice(0, MOST_MATCHES).map((number) => data.links[number])) {
      const way = (route) => sitesAlong(link, route).map(nameOf).join(" > ");
      add(panel, "h3", `Link ${link.label}`);
      if (needsRoute(link)) add(panel, "p", link.route.length ? `Runs ${way(link.route)}.` : link.absent ? "It is not built yet." : "It has no route.");
      else add(panel, "p", link.leased ? "It is leased, and uses none of these fibers." : `It stays inside ${nameOf(link.ends[0])}.`);
      if (link.today) add(panel, "p", `Today it runs ${way(link.today)}.`);
      if (link.load !== null) add(panel, "p", `Its worst load is ${percent(link.load)}.`);
      if (!link.absent) add(panel, "button", "Fail this link").onclick = () => onChoose(`failedLink:${data.links.indexOf(link)}`);
    }
  } else {
    add(panel, "p", "Search above, or click a fiber, a site or a row of any table. Drag to pan; after a click on the map, scroll to zoom.", "count");
  }
}

function listenToSearch(input, list, onChoose) {
  const kinds = { node: data.nodes, failedRouter: data.routers, srlg: data.srlgs, fiber: data.fibers, link: data.links, domain: data.domains.filter((one) => one.id) };
  const entries = Object.entries(kinds).flatMap(([kind, parts]) => parts.map((part, number) => {
    if (kind === "failedRouter" && part.id === nameOf(part.node) && data.nodes[part.node].routers.length === 1) return null;
    const choice = `${kind === "link" ? "failedLink" : kind}:${number}`;
    const text = describe(choice);
    const members = kind === "srlg" ? part.fibers.map((fiber) => data.fibers[fiber].label).join(" ") : "";
    return { choice, text, id: folded(part.id), words: folded(`${text} ${members}`), own: folded(text) };
  })).filter(Boolean);
  const worst = (data.tables.violations ?? data.tables["failure-loads"])?.rows.map(([choice, text]) => ({ choice, text })) ?? [];
  let [matches, active] = [[], 0];
  const close = () => {
    list.hidden = true;
    input.setAttribute("aria-expanded", false);
    input.removeAttribute("aria-activedescendant");
  };
  const take = (match, adding) => {
    close();
    input.value = "";
    onChoose(match.choice, adding);
  };
  const open = () => {
    const query = folded(input.value.trim());
    const holds = (text) => query.split(/\s+/).every((word) => text.includes(word));
    const rank = (entry) => 2 * (entry.id === query) + holds(entry.own);
    const found = query ? entries.filter((entry) => holds(entry.words)).sort((a, b) => rank(b) - rank(a)) : worst;
    matches = found.slice(0, MOST_MATCHES);
    active = Math.max(0, Math.min(active, matches.length - 1));
    list.replaceChildren();
    matches.forEach((match, number) => {
      const item = Object.assign(add(list, "li", match.text), { id: `match-${number}`, role: "option" });
      item.setAttribute("aria-selected", number === active);
      item.onclick = (event) => take(match, event.shiftKey);
    });
    if (query && found.length !== matches.length) add(list, "li", `and ${found.length - matches.length} more: type on`, "count");
    if (query && !found.length) add(list, "li", "Nothing has that name.", "count");
    list.hidden = !list.children.length;
    input.setAttribute("aria-expanded", !list.hidden);
    input.setAttribute("aria-activedescendant", `match-${active}`);
  };
  list.onmousedown = (event) => event.preventDefault(); // Or the input would lose the focus, and close the list.
  Object.assign(input, { onblur: close, onclick: open, oninput: () => { active = 0; open(); } });
  input.onkeydown = (event) => {
    if (event.key === "ArrowDown" || event.key === "ArrowUp") {
      active = list.hidden ? 0 : active + (event.key === "ArrowDown" ? 1 : -1);
      open();
    } else if (event.key === "Enter" && !list.hidden && matches.length) take(matches[active], event.shiftKey);
    else if (event.key === "Escape") close();
    else return;
    event.preventDefault();
  };
}
