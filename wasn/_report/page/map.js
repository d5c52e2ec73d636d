// What the map shows as the reader moves over it: names, the scale bar, and a node's details.

const REACH = 28; // pixels from a node within which pointing picks it
const MOST_NAMES = 150;
const NAME_LENGTH = 24;

class SiteMap {
  constructor(section, data, table) {
    const find = (selector) => section.querySelector(selector);
    Object.assign(this, { find, svg: find("#map"), kept: null, off: new Set() });
    this.scaleBars = JSON.parse(this.svg.dataset.scaleBars);
    this.view = new View(this.svg, data, this);
    this.readSwitches(); // a browser may restore them on reloading
    this.load(data, table);
    this.view.moveTo(this.view.home, 1);

    this.svg.addEventListener("pointerleave", () => this.describe(this.kept));
    find("#layers").addEventListener("change", () => {
      this.readSwitches();
      this.applySwitches();
      this.drawNames(this.view.shown);
    });
  }

  /** Takes up the network that is now in the page. `table` has `headings`, `nameOf` and `textsOf`. */
  load(data, table) {
    const paths = [...this.find('[data-layer="cells"]').children];
    const cells = paths.flatMap((path) => path.getAttribute("d").split("\n"));
    Object.assign(this, { data, table, cells });
    this.svg.style.setProperty("--spacing", data.spacing);
    this.svg.style.setProperty("--sink-spacing", data.sinkSpacing);
    this.applySwitches();
  }

  readSwitches() {
    const unchecked = this.find("#layers").querySelectorAll("input:not(:checked)");
    this.off = new Set([...unchecked].map((box) => box.value));
  }

  applySwitches() {
    for (const box of this.find("#layers").querySelectorAll("input")) {
      box.checked = !this.off.has(box.value);
      this.find(`[data-layer="${box.value}"]`).classList.toggle("off", !box.checked);
    }
  }

  moved(shown) {
    frame(this.svg, shown, this.scaleBars);
    this.find("#hatch").setAttribute("patternTransform", `rotate(45) scale(${shown.px})`);
    this.drawNames(shown);
  }

  pointed(point, px) {
    this.describe(this.nearest(point, REACH * px) ?? this.kept);
  }

  tapped(point, px) {
    this.describe((this.kept = this.nearest(point, REACH * px)));
  }

  /** Brings a node into view, close enough to tell it from its neighbours. */
  visit(node) {
    const zoom = (this.view.zoom * this.view.shown.px * 60) / this.data.spacing;
    this.view.moveTo(this.data.positions[node], Math.max(zoom, 1.5));
    this.describe((this.kept = node));
    this.find("#frame").scrollIntoView({ block: "center" });
  }

  /** Returns the nodes of one layer, or none if it is switched off. */
  nodesOf(layer) {
    const { firstSink, positions } = this.data;
    const [first, end] = layer === "sensors" ? [0, firstSink] : [firstSink, positions.length];
    const isOn = !this.off.has(layer);
    return Array.from({ length: isOn ? end - first : 0 }, (_, index) => first + index);
  }

  nearest([x, y], reach) {
    let best = null;
    for (const node of [...this.nodesOf("sinks"), ...this.nodesOf("sensors")]) {
      const [nodeX, nodeY] = this.data.positions[node];
      const distance = Math.hypot(nodeX - x, nodeY - y);
      if (distance < reach) [best, reach] = [node, distance];
    }
    return best;
  }

  /** Shows a node's figures, cell and route, or hides them for null. */
  describe(node) {
    const card = this.find("#details");
    card.hidden = node === null;
    this.find("#chosen-cell").setAttribute("d", this.cells[node] ?? "");
    this.find("#chosen-route").setAttribute("d", node === null ? "" : this.routeFrom(node));
    if (node === null) return;
    const facts = element("dl");
    this.table.textsOf(node).forEach((text, column) => {
      if (column && text) facts.append(element("dt", this.table.headings[column]), element("dd", text));
    });
    card.replaceChildren(element("strong", this.table.nameOf(node)), facts);
    card.classList.toggle("right", this.data.positions[node][0] < this.view.centre[0]);
  }

  routeFrom(start) {
    const { positions, nextHops } = this.data;
    const reached = new Set([start]); // it grows as it is walked
    let path = "";
    for (const node of reached) {
      for (const next of nextHops[node]) {
        path += `M${positions[node]} ${positions[next]}`;
        reached.add(next);
      }
    }
    return path;
  }

  /** Names the sinks in view and then the sensors, if they are few, wherever a name has room. */
  drawNames({ x, y, width, height, px }) {
    const { positions, firstSink, spacing } = this.data;
    const inView = (layer) => {
      const nodes = this.nodesOf(layer).filter((node) => {
        const [nodeX, nodeY] = positions[node];
        return nodeX > x && nodeX < x + width && nodeY > y && nodeY < y + height;
      });
      return nodes.length <= (layer === "sinks" ? MOST_NAMES / 5 : MOST_NAMES) ? nodes : [];
    };
    const nodes = [...inView("sinks"), ...(spacing > 40 * px ? inView("sensors") : [])];
    const inPixels = (node) => positions[node].map((value) => value / px);
    const taken = nodes.map(inPixels).map(([left, top]) => [left - 4, top - 4, 8, 8]);
    const texts = [];
    for (const node of nodes) {
      const letters = [...this.table.nameOf(node)];
      const name = letters.slice(0, NAME_LENGTH).join("") + (letters.length > NAME_LENGTH ? "…" : "");
      const [isSink, [left, top]] = [node >= firstSink, inPixels(node)];
      const [wide, clear] = isSink ? [8 * name.length, 15] : [7 * name.length, 12];
      const box = [clear, -clear - wide]
        .flatMap((dx) => [-13, 2].map((dy) => [left + dx, top + dy, wide, 11]))
        .filter(([from]) => from > x / px && from + wide < (x + width) / px)
        .find((box) => !taken.some((other) => overlap(box, other)));
      if (!box) continue;
      taken.push(box);
      const text = document.createElementNS(this.svg.namespaceURI, "text");
      text.textContent = name;
      text.classList.toggle("sink", isSink);
      text.style.translate = `${box[0] * px}px ${(box[1] + 10) * px}px`;
      texts.push(text);
    }
    this.find('[data-layer="names"]').replaceChildren(...texts);
  }
}

function element(tag, text = "") {
  return Object.assign(document.createElement(tag), { textContent: text });
}

function overlap([x, y, width, height], [otherX, otherY, otherWidth, otherHeight]) {
  return x < otherX + otherWidth && otherX < x + width && y < otherY + otherHeight && otherY < y + height;
}
