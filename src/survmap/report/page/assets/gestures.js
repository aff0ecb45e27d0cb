// Moves the map by mouse, touch and keys.

const PAN_KEYS = { ArrowLeft: [60, 0], ArrowRight: [-60, 0], ArrowUp: [0, 60], ArrowDown: [0, -60] };
const ZOOM_KEYS = { "+": 1.6, "=": 1.6, "-": 1 / 1.6 };

function listenToMap(map, onChoose, onHover) {
  const { svg } = map;
  const pointers = new Map();
  let dragged = 0;
  const placeOf = (event) => {
    const box = svg.getBoundingClientRect();
    return [event.clientX - box.left, event.clientY - box.top];
  };
  svg.addEventListener("wheel", (event) => {
    // Until the reader has turned to the map, the wheel scrolls the page.
    if (!event.ctrlKey && document.activeElement !== svg) return;
    event.preventDefault();
    map.zoom(Math.exp(-event.deltaY / 400), ...placeOf(event));
  }, { passive: false });
  svg.addEventListener("pointerdown", (event) => {
    dragged = 0;
    pointers.set(event.pointerId, placeOf(event));
  });
  for (const end of ["pointerup", "pointercancel", "pointerleave"]) svg.addEventListener(end, (event) => pointers.delete(event.pointerId));
  svg.addEventListener("pointermove", (event) => {
    const [before, now] = [pointers.get(event.pointerId), placeOf(event)];
    if (!before) return onHover(map.choiceAt(now));
    pointers.set(event.pointerId, now);
    dragged += Math.hypot(now[0] - before[0], now[1] - before[1]);
    const other = [...pointers].find(([id]) => id !== event.pointerId)?.[1];
    const spread = (at) => Math.hypot(at[0] - other[0], at[1] - other[1]) || 1;
    return other ? map.zoom(spread(now) / spread(before), ...other) : map.pan(now[0] - before[0], now[1] - before[1]);
  });
  svg.addEventListener("click", (event) => dragged < 5 && onChoose(map.choiceAt(placeOf(event)), event.shiftKey));
  svg.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (PAN_KEYS[event.key]) map.pan(...PAN_KEYS[event.key]);
    else if (ZOOM_KEYS[event.key]) map.zoom(ZOOM_KEYS[event.key]);
    else return;
    event.preventDefault();
  });
}
