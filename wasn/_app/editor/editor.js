// Joins the map and the panel to the server. The scripts are run as one module, with this one last.

const HINTS = {
  move: "Drag a node to move it. Click a node to rename, pin or remove it, or a link for its figures.",
  "keep-out": "Click each corner of the area, and then the first one again. Escape gives it up.",
};
const SETTLE = 250; // milliseconds of rest, after which slower pictures are asked for

class Editor {
  constructor() {
    this.server = new Server(this);
    this.panel = new Panel((request) => this.edit(request));
    for (const action of ["undo", "redo", "improve", "stop", "save"]) {
      $(`#${action}`).addEventListener("click", () => this.edit({ do: action }));
    }
    $("#save").addEventListener("click", () => this.say("Saving…"));
    $("#finish").addEventListener("click", () => this.map.finishArea());
    $("#tools").addEventListener("change", () => this.changedTool());
    $("#coverage").addEventListener("change", () => this.showCoverage());
    $("#tiles")?.addEventListener("change", () => this.showTiles());
    addEventListener("keydown", (event) => this.onKey(event));
    document.body.classList.add("live");
    this.server.watch();
  }

  get tool() {
    return $("#tools :checked").value;
  }

  edit(request) {
    return this.server.edit(request);
  }

  changed(state) {
    if (!this.map) {
      $("#network").innerHTML = state.network;
      $("#layers").innerHTML = state.legend;
      this.map = new EditorMap($("#site"), state.map, tableOf(state));
      this.map.start(this);
      this.viewed();
    }
    this.map.show(state);
    this.panel.show(state);
    this.panel.showNode(state, this.map.kept);
    $("#undo").disabled = state.isSearching || !state.canUndo;
    $("#redo").disabled = state.isSearching || !state.canRedo;
    $("#save").disabled = $("#apply").disabled = $("#improve").hidden = state.isSearching;
    $("#stop").hidden = !state.isSearching;
    $("#coverage").hidden = !state.heights;
    this.say(state.messages.join(" "));
    $("#over").replaceChildren();
    this.later("coverage", () => this.showCoverage());
  }

  failed(message) {
    this.say(`Nothing was changed: ${message}.`);
    $("#message").classList.add("error");
    if (this.map) this.panel.showNode(this.server.state, this.map.kept);
  }

  say(message) {
    $("#message").className = "";
    $("#message").textContent = message || (HINTS[this.tool] ?? "Click where the new node is to stand.");
  }

  chose(node, link) {
    this.panel.showNode(this.server.state, node);
    $("#link").hidden = true;
    if (link !== null) this.server.look({ at: "link", link }, (answer) => this.panel.showLink(answer));
    $("aside").scrollTop = 0;
  }

  sketched(corners) {
    $("#finish").hidden = corners < 3;
  }

  viewed() {
    if ($("#tiles")) this.later("tiles", () => this.showTiles());
  }

  changedTool() {
    this.map.sketch([]);
    $("#map").classList.toggle("placing", this.tool !== "move");
    this.say("");
  }

  showCoverage() {
    const { heights, isSearching } = this.server.state;
    for (const part of ["#over", "#coverage-key"]) $(part).replaceChildren();
    if (!$("#coverage input").checked || !heights || isSearching) return;
    this.server.look({ at: "coverage" }, ({ image, key }) => {
      if (!$("#coverage input").checked) return;
      $("#over").replaceChildren(shape("image", image));
      const entries = key.map(([label, colour]) => {
        const entry = element("span", label);
        entry.prepend(Object.assign(element("i"), { className: "key", style: `background: ${colour}` }));
        return entry;
      });
      $("#coverage-key").replaceChildren(...entries);
    });
  }

  showTiles() {
    if ($("#under").classList.toggle("off", !$("#tiles input").checked)) return;
    this.server.inTurn(async () => {
      const { x, y, width, height, px } = this.map.view.shown;
      const places = [[x, y], [x + width, y + height]];
      const images = await this.server.fetch("look", { at: "tiles", places, across: Math.round(width / px) });
      $("#under").replaceChildren(...images.map((image) => shape("image", image)));
    });
  }

  later(name, work) {
    clearTimeout(this[`${name}Timer`]);
    this[`${name}Timer`] = setTimeout(work, SETTLE);
  }

  onKey(event) {
    if (event.target.matches("input:not([type])")) return;
    const key = (event.ctrlKey || event.metaKey ? "Ctrl+" : "") + event.key.toLowerCase();
    if (key === "Ctrl+z") $(event.shiftKey ? "#redo" : "#undo").click();
    else if (key === "Ctrl+y") $("#redo").click();
    else if (key === "delete" && !$("#node").hidden) $("#remove").click();
    else if (key === "escape") $('#tools [value="move"]').click();
    else return;
    event.preventDefault();
  }
}

new Editor();
