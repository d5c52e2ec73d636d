// The report's table of nodes, joined to its map. The scripts run as one module, with this one last.

const PRINTED_ROWS = 2000;

class NodeTable {
  /** `onChoose(node)` runs when the reader picks a row. */
  constructor(section, onChoose) {
    this.body = section.querySelector("tbody");
    this.head = [...section.querySelectorAll("th")];
    this.headings = this.head.map((cell) => cell.textContent);
    this.sorted = [...this.body.rows];
    this.rows = [...this.sorted].sort((a, b) => a.dataset.node - b.dataset.node);
    this.limit = this.rows.filter((row) => !row.hidden).length;
    this.search = section.querySelector("#search");
    this.count = section.querySelector("#count");
    this.more = section.querySelector("#more");

    this.head.forEach((heading, column) => {
      heading.addEventListener("click", () => this.sortBy(column));
    });
    this.search.addEventListener("input", () => this.show());
    this.more.addEventListener("click", () => this.show((this.limit *= 2)));
    const choose = (event) => onChoose(this.rows.indexOf(event.target.closest("tr")));
    this.body.addEventListener("click", (event) => getSelection().isCollapsed && choose(event));
    this.body.addEventListener("keydown", (event) => event.key === "Enter" && choose(event));
    addEventListener("beforeprint", () => this.show(Math.max(this.limit, PRINTED_ROWS)));
    addEventListener("afterprint", () => this.show());
    this.show();
  }

  nameOf(node) {
    return this.rows[node].cells[0].textContent;
  }

  textsOf(node) {
    return [...this.rows[node].cells].map((cell) => cell.textContent);
  }

  sortBy(column) {
    const heading = this.head[column];
    const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    this.head.forEach((other) => other.removeAttribute("aria-sort"));
    heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");

    const isNumber = heading.dataset.kind === "number";
    const keyOf = isNumber ? (text) => (text === "∞" ? Number.MAX_VALUE : Number(text)) : String;
    // The collator puts S2 before S10.
    const compare = isNumber ? (a, b) => a - b : new Intl.Collator("en", { numeric: true }).compare;
    const entries = this.rows.map((row) => {
      const text = row.cells[column].textContent;
      return { row, isBlank: !text, key: keyOf(text) };
    });
    entries.sort((a, b) => a.isBlank - b.isBlank || sign * compare(a.key, b.key));
    this.sorted = entries.map((entry) => entry.row);
    this.show();
  }

  show(limit = this.limit) {
    const wanted = this.search.value.trim().toLowerCase();
    const matches = ({ cells: [name, kind] }) =>
      `${name.textContent}\n${kind.textContent}`.toLowerCase().includes(wanted);
    const found = wanted ? this.sorted.filter(matches) : this.sorted;
    const shown = found.slice(0, limit);
    this.body.replaceChildren();
    for (const row of shown) this.body.append(Object.assign(row, { hidden: false, tabIndex: 0 }));
    const [some, all] = [shown, found].map((rows) => rows.length.toLocaleString("en"));
    this.count.textContent = `Showing ${some} of ${all}`;
    this.more.hidden = shown.length === found.length;
  }
}

const data = JSON.parse(document.querySelector("#data").textContent);
const table = new NodeTable(document.querySelector("#nodes"), (node) => map.visit(node));
const map = new SiteMap(document.querySelector("#site"), data, table);
document.body.classList.add("live");
