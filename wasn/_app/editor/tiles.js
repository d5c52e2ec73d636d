// A map under the site, which is loaded only once its switch is on.

const SETTLE = 250; // milliseconds of rest, after which slower pictures are asked for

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
