// Joins the map and the panel to the server. The scripts are run as one module, with this one last.

const HINTS = {
  move: "Drag a node to move it. Click a node to rename, pin or remove it, or a link for its figures.",
  "keep-out": "Click each corner of the area, and then the first one again. Escape gives it up.",
};

class Editor {
  constructor() {
    this.server = new Server(this);
    this.tiles = new TileLayer(this.server, () => this.map?.view.shown);
    this.panel = new Panel((request) => this.edit(request));
    for (const action of ["undo", "redo", "improve", "stop", "save"]) {
      $(`#${action}`).addEventListener("click", () => this.edit({ do: action }));
    }
    $("#save").addEventListener("click", () => this.say("Saving…"));
    $("#finish").addEventListener("click", () => this.map.finishArea());
    $("#tools").addEventListener("change", () => this.changedTool());
    $("#coverage").addEventListener("change", () => this.showCoverage());
    $("#back")?.addEventListener("click", () => this.goBack());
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
    if (!state.network) return location.reload(); // as the page of the site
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
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.settled(), SETTLE);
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

  goBack() {
    const warning = "Planning the site again will replace what you have changed by hand. Go back?";
    if (!this.server.state.canUndo || confirm(warning)) this.edit({ do: "site" });
  }

  viewed() {
    this.tiles.moved();
  }

  changedTool() {
    this.map.sketch([]);
    $("#map").classList.toggle("placing", this.tool !== "move");
    this.say("");
  }

  settled() {
    const { heights, isSearching } = this.server.state;
    if (heights && !isSearching) this.server.look({ at: "figures" }, (html) => ($("#figures").innerHTML = html));
    this.showCoverage();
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
