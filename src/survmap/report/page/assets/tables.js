// Tables that sort and filter. Tab stops once among the rows, and the arrow keys move within them.

const number = (value, digits) => value.toLocaleString("en-US", digits);
const FORMATS = {
  count: (value) => number(value, { maximumFractionDigits: 1 }),
  km: (value) => number(value, value >= 100 ? { maximumFractionDigits: 0 } : { minimumFractionDigits: 1, maximumFractionDigits: 1 }),
  minutes: (value) => number(value, value >= 100 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 3 }),
  load: percent,
  ms: (value) => `${number(value, { minimumFractionDigits: 2, maximumFractionDigits: 2, signDisplay: "always" })} ms`,
};
const onScreenAs = (value, format) => (value === null || value === "" ? "" : format ? FORMATS[format](value) : value);
const MORE_ROWS = 100;
const collator = new Intl.Collator("en", { numeric: true });

class Table {
  constructor(place, content, onChoose) {
    Object.assign(this, content, { onChoose, order: null });
    this.shown = (place.closest("#changes") ? 12 : 6) / (matchMedia("(max-width: 700px)").matches ? 2 : 1);
    const grid = add(place, "table");
    this.headings = this.columns.map((column, n) => this.heading(grid.createTHead().rows[0] ?? grid.tHead.insertRow(), column, n));
    this.body = grid.createTBody();
    this.body.onkeydown = (event) => this.onKey(event);
    const footer = add(place, "footer");
    this.filter = Object.assign(add(footer, "input"), { type: "search", placeholder: "Filter", hidden: this.rows.length < 20, oninput: () => this.fill() });
    this.filter.setAttribute("aria-label", "Filter the rows");
    this.more = Object.assign(add(footer, "button", "Show more"), { onclick: () => this.showMore() });
    this.count = add(footer, "span", "", "count");
    if (this.total > this.printed) add(footer, "span", `And ${number(this.total - this.printed)} more, in the HTML page.`, "aside paper");
    this.fill();
  }

  heading(row, [title, format], column) {
    const cell = Object.assign(add(row, "th", undefined, format && "number"), { scope: "col" });
    add(cell, "button", title).onclick = () => {
      this.order = { column, sign: this.order?.column === column ? -this.order.sign : format ? -1 : 1 };
      for (const other of this.headings) other.removeAttribute("aria-sort");
      cell.setAttribute("aria-sort", this.order.sign > 0 ? "ascending" : "descending");
      this.fill();
    };
    return cell;
  }

  matching() {
    const query = folded(this.filter.value.trim());
    if (query) this.texts ??= this.rows.map(([, ...cells]) => folded(cells.map((value, n) => onScreenAs(value, this.columns[n][1])).join(" ")));
    const loose = this.rows.filter((_, n) => !query || holdsAll(this.texts[n], query));
    // Rows that have it just as it was typed are the ones that were meant.
    const exact = query ? this.rows.filter((_, n) => this.texts[n].includes(query)) : [];
    const rows = exact.length ? exact : loose;
    if (!this.order) return rows;
    const { column, sign } = this.order;
    const compare = this.columns[column][1] ? (a, b) => (a ?? -1e300) - (b ?? -1e300) : (a, b) => collator.compare(a ?? "", b ?? "");
    return rows.sort((a, b) => sign * compare(a[column + 1], b[column + 1]));
  }

  // Paper gets the first rows, whatever the reader has sorted or filtered.
  fill(onPaper = false) {
    const rows = onPaper ? this.rows : this.matching();
    const shown = rows.slice(0, onPaper ? this.printed : this.shown);
    const total = this.filter.value ? rows.length : this.total;
    this.more.hidden = shown.length === rows.length;
    this.count.textContent = shown.length < total ? `${number(shown.length)} of ${number(total)}` : rows.length ? "" : "No row matches.";
    if (this.total > this.rows.length) this.count.textContent += `; this page holds the first ${number(this.rows.length)}`;
    this.body.replaceChildren();
    for (const [choice, ...cells] of shown) {
      const row = add(this.body, "tr", undefined, choice && "choice");
      cells.forEach((value, column) => this.cell(row, value, ...this.columns[column]));
      if (choice) Object.assign(row, { tabIndex: row.previousSibling ? -1 : 0, onclick: (event) => this.onChoose(choice, event.shiftKey, this.view) });
    }
  }

  cell(row, value, title, format) {
    const blank = value === null || value === "";
    const cell = add(row, "td", undefined, blank ? "blank" : format && "number");
    cell.dataset.heading = title;
    add(cell, "span", onScreenAs(value, format), format === "load" && isOver(value) && "bad-news");
  }

  showMore() {
    const first = this.shown;
    this.shown += MORE_ROWS;
    this.fill();
    this.focus(this.body.rows[first]);
  }

  focus(row) {
    if (!row) return;
    for (const other of this.body.rows) other.tabIndex = other === row ? 0 : -1;
    row.focus();
  }

  onKey(event) {
    const row = event.target;
    const moves = { ArrowDown: row.nextSibling, ArrowUp: row.previousSibling, Home: this.body.firstChild, End: this.body.lastChild };
    if (event.key in moves) this.focus(moves[event.key]);
    else if (event.key === "Enter" || event.key === " ") row.onclick(event);
    else return;
    event.preventDefault();
  }
}
