// The page of a plan: its map, and the panel beside it. The scripts run as one module, with this one last.

const HINTS = {
  move: "Drag a node to move it. Click a node to rename, pin or remove it, or a link for its figures.",
  "keep-out": "Click each corner of the area, and then the first one again. Escape gives it up.",
};

class Editor extends Page {
  constructor() {
    super();
    for (const action of ["undo", "redo", "improve", "stop", "save"]) {
      on(`#${action}`, "click", () => this.server.edit({ do: action }));
    }
    on("#save", "click", () => this.say("Saving…"));
    on("#tools", "change", () => this.changedTool());
    on("#coverage", "change", () => this.showCoverage());
    $("#back")?.addEventListener("click", () => this.goBack());
    addEventListener("keydown", (event) => this.onKey(event));
    addEventListener("submit", (event) => event.preventDefault());
    on("#settings", "submit", () => {
      this.sent = this.typed;
      if (this.sent.length) this.server.edit(formRequest(this.sent));
    });

    // A field loses the focus, and so changes, before a click can choose another node.
    const ofNode = (request) => this.server.edit({ name: this.nodeName, ...request });
    on("#name", "change", ({ target }) => ofNode({ do: "rename", to: target.value }));
    on("#height", "change", ({ target }) => ofNode({ do: "height", height: target.value }));
    on("#pinned", "change", ({ target }) => ofNode({ do: "pin", pinned: target.checked }));
    on("#remove", "click", () => ofNode({ do: "remove" }));
  }

  get tool() {
    return $("#tools :checked").value;
  }

  get hint() {
    return HINTS[this.tool] ?? "Click where the new node is to stand.";
  }

  get shown() {
    return this.map?.view.shown;
  }

  changed(state) {
    if (!state.network) return location.reload(); // as the page of the site
    this.map ??= new EditorMap(state, this);
    this.map.show(state);
    this.showNode(this.map.kept);
    this.showForm(state.form, this.sent);
    this.sent = [];
    $("#figures").innerHTML = state.figures; // which wasn has escaped
    $("#link").hidden = true;
    $("#undo").disabled = state.isSearching || !state.canUndo;
    $("#redo").disabled = state.isSearching || !state.canRedo;
    $("#save").disabled = $("#apply").disabled = $("#improve").hidden = state.isSearching;
    $("#stop").hidden = !state.isSearching;
    $("#coverage").hidden = !state.hasCoverage;
    this.say(state.messages.join(" "));
    $("#over").replaceChildren();
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.settled(), SETTLE);
  }

  failed(message) {
    super.failed(message);
    if (this.map) this.showNode(this.map.kept);
  }

  drew(corners) {
    this.server.edit({ do: "keep-out", places: corners });
  }

  chose(node, link) {
    this.showNode(node);
    $("#link").hidden = true;
    if (link !== null) this.server.look({ at: "link", link }, (answer) => this.showLink(answer));
    $("aside").scrollTop = 0;
  }

  showNode(node) {
    $("#node").hidden = node === null;
    if (node === null) return;
    const { rows, heights, states } = this.server.state;
    $("#name").value = this.nodeName = rows[node][0];
    $("#height").parentNode.hidden = !heights;
    $("#height").value = heights?.[node] ?? "";
    Object.assign($("#pinned"), { checked: states[node] !== "new", disabled: states[node] === "installed" });
  }

  showLink({ title, facts, profile }) {
    const figures = Object.entries(facts).map(([label, text]) => `${label}: ${text}`);
    $("#link").replaceChildren(element("strong", title), element("div", figures.join(" · ")));
    $("#link").hidden = false;
    if (!profile) return;
    const image = Object.assign(new Image(), { src: profile, alt: "The ground under the link" });
    image.addEventListener("click", () => image.classList.toggle("large"));
    $("#link").append(image);
  }

  goBack() {
    const warning = "Planning the site again will replace what you have changed by hand. Go back?";
    if (!this.server.state.canUndo || confirm(warning)) this.server.edit({ do: "site" });
  }

  changedTool() {
    this.sketch.show([]);
    $("#map").classList.toggle("placing", this.tool !== "move");
    this.say("");
  }

  settled() {
    const { heights, isSearching } = this.server.state;
    if (heights && !isSearching) this.server.look({ at: "figures" }, (html) => ($("#figures").innerHTML = html));
    this.showCoverage();
  }

  showCoverage() {
    const { hasCoverage, isSearching } = this.server.state;
    for (const part of ["#over", "#coverage-key"]) $(part).replaceChildren();
    if (!$("#coverage input").checked || !hasCoverage || isSearching) return;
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
