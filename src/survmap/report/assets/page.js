// Ties the map, the panel and the tables together.

const SHORT_DECISION = 1000; // Characters. The map then shares the first sheet with it, and can be taller.

indexNetwork();
const map = new NetworkMap(byId("map"));
const opening = data.cause ? "cause" : "";
let cameFrom = null;

function choose(choice, adding = false) {
  const failing = (words) => /^(fiber|node|srlg|failedRouter|failedLink):/.test(words);
  const words = (adding || byId("adding").checked) && failing(map.state.choice) && failing(choice) ? `${map.state.choice} ${choice}` : choice;
  map.state = stateOf([...new Set(words.split(" "))].join(" "));
  showEffect(byId("effect"), map.state, choose);
  map.draw();
}

function chooseAndZoom(choice, adding) {
  choose(choice, adding);
  map.zoomToChoice();
}

// From elsewhere on the page. The focus comes along, and Escape takes it back.
function goToMap(choice) {
  cameFrom = document.activeElement;
  chooseAndZoom(choice);
  byId("effect").focus({ preventScroll: true });
  byId("explorer").scrollIntoView();
  add(byId("effect"), "button", "Back to where I was").onclick = goBack;
}

function goBack() {
  cameFrom?.focus({ preventScroll: true });
  cameFrom?.scrollIntoView({ block: "center" });
}

function showView(view) {
  map.view = view;
  for (const one of ["fibers", "links"]) byId(`view-${one}`).setAttribute("aria-pressed", one === view);
  map.draw();
}

const tables = Object.entries(data.tables).map(([id, content]) => new Table(byId(id), content, goToMap));
listenToSearch(byId("failure"), byId("matches"), chooseAndZoom);
listenToMap(map, choose, (choice) => {
  byId("hover").textContent = choice && describe(choice);
  map.svg.classList.toggle("over", Boolean(choice));
});
for (const button of document.querySelectorAll("[data-choice]")) button.onclick = () => goToMap(button.dataset.choice);
for (const view of ["fibers", "links"]) byId(`view-${view}`).onclick = () => showView(view);
byId("zoom-in").onclick = () => map.zoom(1.6);
byId("zoom-out").onclick = () => map.zoom(1 / 1.6);
byId("zoom-fit").onclick = () => map.fit();
byId("clear").onclick = () => chooseAndZoom("");
byId("effect").onkeydown = (event) => event.key === "Escape" && goBack();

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
choose(opening);
if (opening && data.nodes.length > 100) map.zoomToChoice();
