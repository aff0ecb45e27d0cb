// The search for what to fail or to show.

// Each part, with the words that the page prints for it anywhere.
function searchEntries() {
  const kinds = {
    node: data.nodes, failedRouter: data.routers, srlg: data.srlgs, fiber: data.fibers, failedLink: data.links,
    domain: data.domains.filter((one) => one.id), period: data.periods, demand: data.traffic?.whyNoDelays ? [] : data.demands,
  };
  const alsoCalled = { node: "site", failedLink: "leased", srlg: "srlg duct", domain: "diverse set", period: "work" };
  return Object.entries(kinds).flatMap(([kind, parts]) => parts.map((part, number) => {
    if (kind === "failedRouter" && part.id === nameOf(part.node) && data.nodes[part.node].routers.length === 1) return null;
    const text = describe(`${kind}:${number}`);
    const members = kind === "srlg" ? part.fibers.map((fiber) => data.fibers[fiber].label).join(" ") : "";
    const own = folded(`${text} ${kind === "failedLink" && !part.leased ? "" : alsoCalled[kind] ?? ""}`);
    return { choice: `${kind}:${number}`, text, id: folded(part.id), own, words: `${own} ${folded(`${members} ${part.words ?? ""}`)}` };
  })).filter(Boolean);
}

// The best first: by its id, by its own words as they were typed, and then by those words in any order.
function entriesMatching(entries, query) {
  const isDemand = (entry) => entry.choice.startsWith("demand");
  const rank = (entry) => 8 * (entry.id === query) + 4 * !isDemand(entry) * holdsAll(entry.own, query) + entry.own.includes(query) - isDemand(entry);
  return entries.filter((entry) => holdsAll(entry.words, query)).map((entry) => [rank(entry), entry]).sort((a, b) => b[0] - a[0]).map(([, entry]) => entry);
}

function listenToSearch(input, list, onChoose) {
  let entries = null;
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
    const found = query ? entriesMatching(entries ??= searchEntries(), query) : worst;
    matches = found.slice(0, MOST_MATCHES);
    active = Math.max(0, Math.min(active, matches.length - 1));
    list.replaceChildren();
    matches.forEach((match, number) => {
      const item = Object.assign(add(list, "li", match.text), { id: `match-${number}`, role: "option" });
      item.setAttribute("aria-selected", number === active);
      item.onclick = (event) => take(match, event.shiftKey);
    });
    if (query && found.length !== matches.length) add(list, "li", `and ${found.length - matches.length} more: type on`, "count").role = "option";
    if (query && !found.length) add(list, "li", "Nothing has that name.", "count").role = "option";
    list.hidden = !list.children.length;
    input.setAttribute("aria-expanded", !list.hidden);
    if (matches.length) input.setAttribute("aria-activedescendant", `match-${active}`);
    else input.removeAttribute("aria-activedescendant");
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
