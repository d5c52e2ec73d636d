// The table of nodes: sorting, searching, and showing a page at a time.

const PRINTED_ROWS = 2000;

class NodeTable {
  /** `onChoose(node)` runs when the reader picks a row. */
  constructor(section, onChoose) {
    this.body = section.querySelector("tbody");
    this.headings = [...section.querySelectorAll("th")];
    this.sorted = [...this.body.rows];
    this.rows = [...this.sorted].sort((a, b) => a.dataset.node - b.dataset.node);
    this.limit = this.rows.filter((row) => !row.hidden).length;
    this.search = section.querySelector("#search");
    this.count = section.querySelector("#count");
    this.more = section.querySelector("#more");

    this.headings.forEach((heading, column) => {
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

  /** Returns a heading and a text for each of a node's figures. */
  factsOf(node) {
    return [...this.rows[node].cells]
      .map((cell, column) => [this.headings[column].textContent, cell.textContent])
      .filter(([, text], column) => column > 0 && text);
  }

  sortBy(column) {
    const heading = this.headings[column];
    const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    this.headings.forEach((other) => other.removeAttribute("aria-sort"));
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
