// Ties the map, the panel and the tables together.

const SHORT_DECISION = 1000; // Characters. The map then shares the first sheet with it, and can be taller.

indexNetwork();
indexDemands();
const map = new NetworkMap(byId("map"));
const panel = new Panel(byId("effect"), show, choose);
const opening = data.cause ? "cause" : "";
let cameFrom = null;

function show(choice) {
  map.state = stateOf([...new Set(wordsOf(choice))].filter((word) => !downAlready.includes(word)).join(" "));
  panel.show(map.state);
  map.draw();
}

const isAdding = (shifted) => shifted || byId("adding").checked;
const isAllFailures = (choice) => wordsOf(choice).every(isFailure);

// A failure takes the place of the others. Where it is added it joins them, or is taken back if it is one of them.
// The domain or the demand that is shown stays. With Shift, a link fails too.
function choose(choice, shifted = false) {
  const [kind, number] = choice.split(":");
  const words = wordsOf(map.state.choice);
  const failed = words.filter(isFailure);
  const chosen = wordsOf(shifted ? choice.replace(/^link:(\d+)$/, "failedLink:$1") : choice);
  const kept = words.filter((word) => /^(domain|demand):/.test(word));
  if (kind === "period") return show([choice, data.periods[number].choice, ...kept].join(" "));
  if (kind === "demand") {
    const context = words.filter((word) => !kept.includes(word));
    return show([...(failed.length ? context : [worstCutFor(data.demands[number])]), choice].join(" "));
  }
  if (!chosen.length || !chosen.every(isFailure)) return show(choice);
  if (!isAdding(shifted)) return show([...chosen, ...kept].join(" "));
  if (chosen.every((word) => failed.includes(word))) return show([...failed.filter((word) => !chosen.includes(word)), ...kept].join(" "));
  return show([...words.filter((word) => word.startsWith("period")), ...failed, ...chosen, ...kept].join(" "));
}

function chooseAndZoom(choice, shifted) {
  choose(choice, shifted);
  map.zoomToChoice();
}

// From elsewhere on the page. The focus comes along, and Escape takes it back.
// The map takes the routes that the row speaks of, unless the row only adds to the failures in view.
function goToMap(choice, shifted, view = 0) {
  cameFrom = document.activeElement;
  const adds = map.state.failing && (shifted || (isAdding(shifted) && isAllFailures(choice)));
  if (!adds) showRoutes(view);
  chooseAndZoom(choice, shifted);
  byId("effect").focus({ preventScroll: true });
  byId("explorer").scrollIntoView();
  add(byId("effect"), "button", "Back to where I was").onclick = goBack;
}

function goBack() {
  cameFrom?.focus({ preventScroll: true });
  cameFrom?.scrollIntoView({ block: "center" });
}

function showRoutes(number) {
  useRoutes(number);
  ["plan", "today"].forEach((name, n) => byId(`routes-${name}`).setAttribute("aria-pressed", n === number));
  byId("caption").textContent = `The map shows ${data.view.name}.`;
  show(map.state.choice);
}

function showView(view) {
  map.view = view;
  for (const one of ["fibers", "links"]) byId(`view-${one}`).setAttribute("aria-pressed", one === view);
  map.draw();
}

const tables = Object.entries(data.tables).map(([id, content]) => new Table(byId(id), content, goToMap));
listenToSearch(byId("failure"), byId("matches"), (choice, shifted) => {
  chooseAndZoom(choice, shifted);
  if (matchMedia("(max-width: 800px)").matches) byId("explorer").scrollIntoView();
});
listenToMap(map, (choice, shifted) => choice && choose(choice, shifted), (choice) => {
  byId("hover").textContent = choice && describe(choice);
  map.svg.classList.toggle("over", Boolean(choice));
});
for (const button of document.querySelectorAll("[data-choice]")) {
  button.onclick = (event) => goToMap(button.dataset.choice, event.shiftKey, Number(button.dataset.view ?? 0));
}
byId("routes-switch").hidden = data.views.length < 2;
["plan", "today"].forEach((name, number) => { byId(`routes-${name}`).onclick = () => showRoutes(number); });
for (const view of ["fibers", "links"]) byId(`view-${view}`).onclick = () => showView(view);
byId("zoom-in").onclick = () => map.zoom(1.6);
byId("zoom-out").onclick = () => map.zoom(1 / 1.6);
byId("zoom-fit").onclick = () => map.fit();
byId("clear").onclick = () => {
  byId("adding").checked = false;
  chooseAndZoom("");
};
byId("effect").onkeydown = (event) => {
  if (event.key === "Escape") goBack();
};

// A phone's address bar changes the height at every scroll.
window.addEventListener("resize", () => Math.abs(map.svg.clientWidth - map.width) > 1 && !matchMedia("print").matches && map.fit());
let onScreen = null;
window.addEventListener("beforeprint", () => {
  onScreen ??= { state: map.state, view: map.view, width: map.width, height: map.height };
  for (const table of tables) table.fill(true);
  const decision = [...document.querySelectorAll("#verdict, #reason, #changes, #next")].map((part) => part.textContent).join("");
  Object.assign(map, { state: stateOf(opening), view: "fibers" }).fit(860, decision.length < SHORT_DECISION ? 520 : 375);
});
window.addEventListener("afterprint", () => {
  const { state, view, width, height } = onScreen;
  onScreen = null;
  Object.assign(map, { state, view }).fit(width, height);
  for (const table of tables) table.fill();
});

map.fit();
showRoutes(0);
show(opening);
if (opening && data.nodes.length > 100) map.zoomToChoice();
