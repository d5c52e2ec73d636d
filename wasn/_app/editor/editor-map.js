// The report's map, on which nodes can be dragged, links picked and areas drawn.

const LINK_REACH = 8;
const PIN = "M0-3-4-11a4.6 4.6 0 1 1 8 0z";

class EditorMap extends SiteMap {
  constructor(state, page) {
    $("#network").innerHTML = state.network;
    $("#layers").innerHTML = state.legend;
    super($("#site"), state.map, tableOf(state));
    Object.assign(this, { page, held: null, link: null });
    const ids = { pins: "g", sketch: "path", held: "path", handles: "path" };
    this.find("#scale").before(...Object.entries(ids).map(([id, tag]) => shape(tag, { id })));
    page.tiles.moved();
  }

  show(state) {
    const name = this.kept === null ? null : this.table.nameOf(this.kept);
    const [previous, table] = [this.table, tableOf(state)];
    this.find("#network").innerHTML = state.network; // which wasn has escaped
    this.find("#layers").innerHTML = state.legend;
    this.load(state.map, table);
    this.view.include(state.map.positions);
    this.links = state.links;
    const pinned = state.map.positions.filter((_, node) => state.states[node] === "pinned");
    const pins = pinned.map(([x, y]) => shape("path", { d: PIN, style: `translate: ${x}px ${y}px` }));
    this.find("#pins").replaceChildren(...pins);
    // A chosen node stays chosen. With as many nodes as before, it may have been renamed.
    if (previous.count !== table.count) this.kept = table.nodeNamed(name);
    this.link = null;
    if (this.view.isHolding) this.held = table.nodeNamed(previous.nameOf(this.held));
    else this.release();
    this.describe(this.kept);
    this.drawNames(this.view.shown);
  }

  moved(shown) {
    super.moved(shown);
    this.page?.tiles.moved();
  }

  pointed(point, px) {
    this.svg.classList.toggle("over-node", this.grip(point, px) !== null);
    super.pointed(point, px);
  }

  describe(node) {
    super.describe(node);
    if (node === null && this.link) this.find("#chosen-route").setAttribute("d", this.pathOf(this.link));
  }

  grip(point, px) {
    return this.page.tool === "move" ? this.nearest(point, GRIP * px) : null;
  }

  grabbed(point, px) {
    return (this.held = this.grip(point, px)) !== null;
  }

  dragged(point) {
    const others = this.links.filter((ends) => ends.includes(this.held)).flat();
    const lines = others.filter((node) => node !== this.held).map((node) => `M${point} ${this.data.positions[node]}`);
    this.find("#details").hidden = true;
    this.find("#held").setAttribute("d", lines.join(""));
    this.find("#handles").setAttribute("d", `M${point}h0`);
  }

  async dropped(point) {
    if (!point || this.held === null) return this.release();
    this.kept = this.held;
    await this.page.server.edit({ do: "move", name: this.table.nameOf(this.held), places: [point] });
    if (!this.view.isHolding) this.release();
  }

  release() {
    this.find("#held").removeAttribute("d");
    this.page.sketch.show();
  }

  tapped(point, px) {
    const { tool } = this.page;
    if (tool === "keep-out") return this.page.sketch.add(point, px);
    if (tool !== "move") return this.page.server.edit({ do: "add", kind: tool, places: [point] });
    const row = this.grip(point, px) === null ? this.nearestLink(point, LINK_REACH * px) : null;
    this.link = this.links[row];
    this.describe((this.kept = this.grip(point, px)));
    this.page.chose(this.kept, row);
  }

  nearestLink([x, y], reach) {
    let best = null;
    (this.off.has("links") ? [] : this.links).forEach((ends, row) => {
      const [[x0, y0], [x1, y1]] = ends.map((node) => this.data.positions[node]);
      const [dx, dy] = [x1 - x0, y1 - y0];
      const along = clamp(((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy || 1), 0, 1);
      const distance = Math.hypot(x0 + along * dx - x, y0 + along * dy - y);
      if (distance < reach) [best, reach] = [row, distance];
    });
    return best;
  }

  pathOf(nodes) {
    return `M${nodes.map((node) => this.data.positions[node]).join(" ")}`;
  }
}

/** Returns the nodes' names and facts, as the report's table gives them. */
function tableOf({ headings, rows }) {
  const names = rows.map(([name]) => name);
  return {
    headings,
    count: rows.length,
    nameOf: (node) => names[node],
    nodeNamed: (name) => (names.includes(name) ? names.indexOf(name) : null),
    textsOf: (node) => rows[node],
  };
}
