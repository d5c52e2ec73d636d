// The page on which a site is put together. Once there is a plan, it reloads as the editor.

class StartPage extends Page {
  constructor() {
    super();
    Object.assign(this, { isDrawing: false, map: null });
    on("#stop", "click", () => this.server.edit({ do: "stop" }));
    for (const action of ["plan", "terrain"]) on(`#${action}`, "click", () => this.run(action));
    on("#draw", "click", () => this.setDrawing(!this.isDrawing));
    on("#place", "submit", () => this.server.edit({ do: "go", text: $("#coordinates").value }));
    on("#settings", "change", ({ target }) => this.server.edit(formRequest([target])));
    for (const row of document.querySelectorAll(".file")) {
      const { key } = row.dataset;
      row.querySelector(".remove").addEventListener("click", () => this.server.edit({ do: "remove", key }));
      row.addEventListener("change", ({ target }) => this.upload(key, target.files).then(() => (target.value = "")));
    }
    for (const kind of ["submit", "dragover", "drop"]) addEventListener(kind, (event) => event.preventDefault());
    addEventListener("drop", ({ target, dataTransfer }) => this.upload(target.closest(".file")?.dataset.key ?? "", dataTransfer.files));
    addEventListener("keydown", ({ key }) => key === "Escape" && this.setDrawing(false));
  }

  async upload(key, files) {
    if (files.length > 1) return this.failed("give one file at a time, and a shapefile's parts in one zip");
    for (const file of [...files]) {
      this.say(`Reading ${file.name}…`);
      await this.server.edit({ key, suffix: /\.[^.]*$/.exec(file.name)?.[0] ?? "" }, file);
    }
  }

  /** A field that was refused is sent again, so that nothing runs without what it shows. */
  run(action) {
    this.server.inTurn(async () => {
      if (this.typed.length) await this.server.fetch("edit", formRequest(this.typed));
      this.server.take(await this.server.fetch("edit", { do: action }));
    });
  }

  changed(state) {
    if (state.network) return location.reload(); // as the editor
    const { keys, progress } = state;
    this.showMap(state.map);
    this.showForm(keys);
    for (const row of document.querySelectorAll(".file")) {
      row.querySelector("small").textContent = keys[row.dataset.key] ?? "";
      row.querySelector(".remove").disabled = !keys[row.dataset.key];
    }
    $("#controls").disabled = $("#plan").hidden = progress !== null;
    $("#stop").hidden = $("#progress").hidden = progress === null;
    const percent = /(\d+)%/.exec(progress)?.[1];
    if (percent) $("#progress").value = percent / 100;
    else $("#progress").removeAttribute("value");
    $("#scenario").hidden = !state.command;
    $("#scenario code").textContent = state.command;
    if (state.error) this.failed(state.error);
    else this.say(progress ?? state.messages.join(" "));
  }

  showMap(map) {
    const isElsewhere = String(map?.frame) !== String(this.map?.frame);
    this.map = map;
    $("#draw").disabled = $("#terrain").disabled = $("#tiles").hidden = !map?.isOnEarth;
    $("#map").style.visibility = map ? "" : "hidden";
    $("#shapes").replaceChildren(...Object.entries(map?.paths ?? {}).map(([key, d]) => shape("path", { d, class: key })));
    if (!isElsewhere || !map) return;
    $("#under").replaceChildren();
    this.setDrawing(false);
    this.view ??= new View($("#map"), { size: map.size, positions: [] }, this);
    this.view.moveTo(this.view.home, map.zoom);
  }

  moved(shown) {
    if (this.map) frame($("#map"), shown, this.map.scaleBars);
    this.tiles.moved();
  }

  pointed() {}

  tapped(point, px) {
    if (this.isDrawing) this.sketch.add(point, px);
  }

  drew(corners) {
    this.server.edit({ do: "draw", places: corners });
    this.setDrawing(false);
  }

  setDrawing(isDrawing) {
    this.isDrawing = isDrawing;
    this.sketch.show([]);
    $("#map").classList.toggle("placing", isDrawing);
    this.say("");
  }

  get shown() {
    return this.map && this.view.shown;
  }

  get hint() {
    if (this.isDrawing) return "Click each corner of the site, and then the first one again. Escape gives it up.";
    if (!this.map) return "Type the site's coordinates, or drop a boundary or a list of devices on this page.";
    if (!Object.keys(this.map.paths).length) return "Press Draw the site. A map underneath helps.";
    return "Choose the radio, the environment and the needs, and press Plan.";
  }
}

new StartPage();
