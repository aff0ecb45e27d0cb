// Ties the map, the panel and the tables together.

const SHORT_DECISION = 1000; // Characters. The map then shares the first sheet with it, and can be taller.

indexNetwork();
const map = new NetworkMap(byId("map"));
const opening = data.cause ? "cause" : "";
let cameFrom = null;

// With `adding`, a failure joins the others, or is taken back if it is one of them. A link then fails too.
function choose(choice, adding = byId("adding").checked) {
  const failed = map.state.choice.split(" ").filter(isFailure);
  const chosen = (adding ? choice.replace(/^link:(\d+)$/, "failedLink:$1") : choice).split(" ");
  let words = chosen;
  if (adding && chosen.every(isFailure)) {
    words = chosen.every((word) => failed.includes(word)) ? failed.filter((word) => !chosen.includes(word)) : [...failed, ...chosen];
  }
  map.state = stateOf([...new Set(words)].join(" "));
  showEffect(byId("effect"), map.state, choose);
  map.draw();
}

function chooseAndZoom(choice, shifted) {
  choose(choice, shifted || undefined);
  map.zoomToChoice();
}

// From elsewhere on the page. The focus comes along, and Escape takes it back.
// The tables speak of the plan, so the map does too, unless `view` says otherwise.
function goToMap(choice, shifted, view = 0) {
  cameFrom = document.activeElement;
  showRoutes(view);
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
  choose(map.state.choice, false);
}

function showView(view) {
  map.view = view;
  for (const one of ["fibers", "links"]) byId(`view-${one}`).setAttribute("aria-pressed", one === view);
  map.draw();
}

const tables = Object.entries(data.tables).map(([id, content]) => new Table(byId(id), content, goToMap));
listenToSearch(byId("failure"), byId("matches"), chooseAndZoom);
listenToMap(map, (choice, shifted) => choice && choose(choice, shifted || undefined), (choice) => {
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
byId("clear").onclick = () => chooseAndZoom("");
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
choose(opening);
if (opening && data.nodes.length > 100) map.zoomToChoice();
