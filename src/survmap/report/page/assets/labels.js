// Where names go on the map. A name that would cover another, or lie nearer to another node, is left out.

const LABEL_CELL = 4;
const LONGEST_LABEL = 26;
const ruler = Object.assign(document.createElement("canvas").getContext("2d"), { font: "12px system-ui, sans-serif" });

// `marks` are { node, x, y, radius, urgent }, the most telling first.
function placeLabels(marks, width, height) {
  const columns = Math.ceil(width / LABEL_CELL) + 1;
  const [dots, words] = [new Map(), new Set()];
  const cellsOf = (left, top, right, bottom) => {
    const cells = [];
    for (let row = Math.floor(top / LABEL_CELL); row <= bottom / LABEL_CELL; row++) {
      for (let column = Math.floor(left / LABEL_CELL); column <= right / LABEL_CELL; column++) cells.push(row * columns + column);
    }
    return cells;
  };
  for (const mark of [...marks].reverse()) {
    for (const cell of cellsOf(mark.x - mark.radius, mark.y - mark.radius, mark.x + mark.radius, mark.y + mark.radius)) dots.set(cell, mark);
  }
  const crowded = marks.length > width * height / 3500;
  const labels = [];
  for (const mark of marks.slice(0, 400)) {
    const { node, x, y, radius, urgent } = mark;
    if (crowded && !urgent && !node.isRouter) continue;
    const text = node.id.length > LONGEST_LABEL ? `${node.id.slice(0, LONGEST_LABEL - 1)}…` : node.id;
    const wide = node.width ??= ruler.measureText(text).width;
    const gap = radius + 3;
    const spots = [[x + gap, y - 5], [x - gap - wide, y - 5], [x - wide / 2, y - gap - 11], [x - wide / 2, y + gap]];
    if (node.isRouter) spots.push([x - wide, y - gap - 11], [x, y - gap - 11], [x - wide, y + gap], [x, y + gap]);
    // Among many small sites, only a router can be taken for the owner of a router's name.
    const misleads = (other) => other && other !== mark && (other.node.isRouter || !node.isRouter || !(crowded || urgent));
    const fits = ([left, top], careful) => left >= 0 && top >= 0 && left + wide <= width && top + 11 <= height
      && !cellsOf(left - 2, top, left + wide + 2, top + 10).some((cell) => words.has(cell) || (careful && misleads(dots.get(cell))));
    const spot = spots.find((one) => fits(one, true)) ?? (urgent && marks.length < 400 ? spots.find((one) => fits(one, false)) : null);
    if (!spot) continue;
    for (const cell of cellsOf(spot[0], spot[1], spot[0] + wide, spot[1] + 11)) words.add(cell);
    labels.push({ x: spot[0], y: spot[1] + 9.5, text, minor: !node.isRouter });
  }
  return labels;
}
