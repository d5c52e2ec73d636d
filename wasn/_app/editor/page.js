// What the editor's two pages share: the server, the line of messages, the form, drawing and tiles.

const POLL = 500; // milliseconds between looks for a change made by the search or in another tab
const SETTLE = 250; // milliseconds of rest, after which slower pictures are asked for
const GRIP = 14; // pixels from a node or a corner within which it can be picked

const $ = (selector) => document.querySelector(selector);
const on = (selector, kind, act) => $(selector).addEventListener(kind, act);

/** A page has `changed(state)`, a `hint`, the view that is `shown`, and `drew(corners)`. */
class Page {
  constructor() {
    this.server = new Server(this);
    this.tiles = new TileLayer(this.server, () => this.shown);
    this.sketch = new Sketch((corners) => this.drew(corners));
    this.fields = [...$("#settings").querySelectorAll("input")];
    document.body.classList.add("live");
    this.server.watch();
  }

  say(message) {
    $("#message").className = "";
    $("#message").textContent = message.trim() || this.hint;
  }

  failed(message) {
    this.say(`Nothing was changed: ${message}.`);
    $("#message").classList.add("error");
  }

  /** The fields that differ from what the server has. */
  get typed() {
    return this.fields.filter((field) => field.value.trim() !== field.defaultValue);
  }

  /** What is being typed stays, unless it was `sent`. */
  showForm(values, sent = []) {
    for (const field of this.fields) {
      const isBeingTyped = field.value !== field.defaultValue && !sent.includes(field);
      field.defaultValue = values[field.name] ?? "";
      if (!isBeingTyped) field.value = field.defaultValue;
    }
  }
}

function formRequest(fields) {
  return { do: "form", values: Object.fromEntries(fields.map((field) => [field.name, field.value.trim()])) };
}

/** Talks to wasn, which holds the plan and works out every figure. */
class Server {
  constructor(page) {
    Object.assign(this, { page, state: null, queue: Promise.resolve() });
  }

  /** Returns the answer. With a request it is a POST, of the request or else of a file. */
  async fetch(path, request, file) {
    const version = this.state?.version;
    const options = request && { method: "POST", body: file ?? JSON.stringify({ ...request, version }) };
    const query = new URLSearchParams({ version, ...(file && request) });
    const response = await fetch(`${path}${location.search}&${query}`, options).catch(() => {
      throw new Error("wasn edit is not running. Start it again, and it takes up your edits");
    });
    const answer = await response.json().catch(() => ({ error: "wasn failed: see the terminal" }));
    if (!response.ok) throw new Error(answer.error);
    return answer;
  }

  /** Requests go one at a time, so that no answer overtakes a later one. */
  inTurn(work) {
    return (this.queue = this.queue.then(work).catch((error) => this.page.failed(error.message)));
  }

  edit(request, file) {
    return this.inTurn(async () => {
      try {
        this.take(await this.fetch(file ? "upload" : "edit", request, file));
      } catch (error) {
        this.take(await this.fetch("state"));
        throw error;
      }
    });
  }

  /** `show(answer)` runs only if the plan is still the one that was asked about. */
  look(request, show) {
    const asked = this.state;
    return this.inTurn(async () => this.state === asked && show(await this.fetch("look", request)));
  }

  async watch() {
    await this.inTurn(async () => this.take(await this.fetch("state")));
    setTimeout(() => this.watch(), POLL);
  }

  take(state) {
    if (state) this.page.changed((this.state = state));
  }
}

/** An area that is being drawn. A click on its first corner closes it. */
class Sketch {
  constructor(onFinish) {
    Object.assign(this, { onFinish, corners: [] });
    on("#finish", "click", () => this.finish());
  }

  add([x, y], px) {
    const [first] = this.corners;
    if (this.corners.length > 2 && Math.hypot(x - first[0], y - first[1]) < GRIP * px) this.finish();
    else this.show([...this.corners, [x, y]]);
  }

  finish() {
    this.onFinish(this.corners);
    this.show([]);
  }

  show(corners = this.corners) {
    this.corners = corners;
    $("#sketch").setAttribute("d", corners.length ? `M${corners.join(" ")}z` : "");
    $("#handles").setAttribute("d", corners.map((corner) => `M${corner}h0`).join(""));
    $("#finish").hidden = corners.length < 3;
  }
}

/** A map under the site, which is loaded only once its switch is on. */
class TileLayer {
  /** `shown()` returns the part of the map that is in view. */
  constructor(server, shown) {
    Object.assign(this, { server, shown, box: $("#tiles input") });
    if (!this.box) return;
    this.box.checked ||= sessionStorage.getItem(location.search) === "tiles"; // from the page before
    this.box.addEventListener("change", () => {
      sessionStorage.setItem(location.search, this.box.checked ? "tiles" : "");
      this.show();
    });
  }

  moved() {
    clearTimeout(this.timer);
    if (this.box) this.timer = setTimeout(() => this.show(), SETTLE);
  }

  show() {
    const isOn = this.box.checked && this.shown() && !$("#tiles").hidden;
    $("#credit").hidden = $("#under").classList.toggle("off", !isOn);
    if (!isOn) return;
    this.server.inTurn(async () => {
      const { x, y, width, height, px } = this.shown();
      const places = [[x, y], [x + width, y + height]];
      const images = await this.server.fetch("look", { at: "tiles", places, across: Math.round(width / px) });
      $("#under").replaceChildren(...images.map((image) => shape("image", image)));
    });
  }
}

function shape(tag, attributes) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  return made;
}
