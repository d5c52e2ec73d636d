// Which part of the map is in view, and the gestures that change it.

const MAX_ZOOM = 300;
const SCALE_STRIP = 26; // pixels below the whole map, for the scale bar
const TAP_SLOP = 6; // pixels that a finger may slip without it being a drag

class View {
  /** `listener` has the methods `moved(window)`, `pointed(point, px)` and `tapped(point, px)`.
   * If it has `grabbed(point, px)`, and that is true, a drag goes to `dragged` and `dropped`. */
  constructor(svg, data, listener) {
    Object.assign(this, { svg, size: data.size, listener, pointers: new Map(), slip: 0 });
    this.include(data.positions);
    this.home = this.size.map((side) => side / 2);
    this.centre = this.home;
    this.zoom = 1;

    svg.addEventListener("wheel", (event) => this.onWheel(event), { passive: false });
    svg.addEventListener("dblclick", (event) => this.zoomBy(2, this.pointAt(event)));
    svg.addEventListener("keydown", (event) => this.onKey(event));
    svg.addEventListener("pointerdown", (event) => this.onPress(event));
    svg.addEventListener("pointermove", (event) => this.onMove(event));
    svg.addEventListener("pointerup", (event) => this.onRelease(event));
    svg.addEventListener("pointercancel", (event) => this.letGo(event));
    const button = (name) => svg.parentNode.querySelector(`#zoom-${name}`);
    button("in").addEventListener("click", () => this.zoomBy(2));
    button("out").addEventListener("click", () => this.zoomBy(0.5));
    button("home")?.addEventListener("click", () => this.moveTo(this.home, 1));
    new ResizeObserver(() => this.isPrinting || this.moveTo(this.centre, this.zoom)).observe(svg);
    addEventListener("beforeprint", () => this.setPrinting(true));
    addEventListener("afterprint", () => this.setPrinting(false));
  }

  /** Lets panning reach every node, even one beyond the whole map. */
  include(positions) {
    this.limits = this.size.map((side, axis) => [
      positions.reduce((least, point) => Math.min(least, point[axis]), 0),
      positions.reduce((most, point) => Math.max(most, point[axis]), side),
    ]);
  }

  /** Returns what a box of this many pixels shows. `px` is the map's units in one pixel. */
  windowFor(width, height, centre, zoom) {
    const px = Math.max(this.size[0] / width, this.size[1] / (height - SCALE_STRIP)) / zoom;
    const [x, y] = [centre[0] - (width * px) / 2, centre[1] - ((height - SCALE_STRIP) * px) / 2];
    return { x, y, width: width * px, height: height * px, px };
  }

  moveTo(centre, zoom) {
    this.centre = centre.map((value, axis) => clamp(value, ...this.limits[axis]));
    this.zoom = clamp(zoom, 1, MAX_ZOOM);
    const { clientWidth, clientHeight } = this.svg;
    if (!clientWidth) return; // in a hidden frame
    this.shown = this.windowFor(clientWidth, clientHeight, this.centre, this.zoom);
    this.svg.classList.toggle("zoomed", this.zoom > 1);
    this.listener.moved(this.shown);
  }

  /** Zooms about a point of the map, which stays where it is on the screen. */
  zoomBy(factor, fixed = this.centre) {
    const zoom = clamp(this.zoom * factor, 1, MAX_ZOOM);
    const towards = (value, axis) => fixed[axis] + ((value - fixed[axis]) * this.zoom) / zoom;
    this.moveTo(zoom === 1 && factor < 1 ? this.home : this.centre.map(towards), zoom);
  }

  panBy(...pixels) {
    this.moveTo(this.centre.map((value, axis) => value + pixels[axis] * this.shown.px), this.zoom);
  }

  /** Paper gets the whole map, at about the size that it has on a page. */
  setPrinting(isPrinting) {
    this.isPrinting = isPrinting;
    if (!isPrinting) return this.moveTo(this.centre, this.zoom);
    const height = Math.min(620, (800 * this.size[1]) / this.size[0] + SCALE_STRIP);
    this.listener.moved(this.windowFor(800, height, this.home, 1));
  }

  pointAt({ clientX, clientY }) {
    const point = new DOMPoint(clientX, clientY).matrixTransform(this.svg.getScreenCTM().inverse());
    return [point.x, point.y];
  }

  onWheel(event) {
    if (this.zoom === 1 && event.deltaY >= 0) return; // let the page scroll past the map
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1) * (event.ctrlKey ? 4 : 1);
    this.zoomBy(2 ** clamp(-pixels / 250, -1, 1), this.pointAt(event));
  }

  onKey(event) {
    const step = { ArrowLeft: [-60, 0], ArrowRight: [60, 0], ArrowUp: [0, -60], ArrowDown: [0, 60] };
    const factor = { "+": 2, "=": 2, "-": 0.5 };
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key in step) this.panBy(...step[event.key]);
    else if (event.key in factor) this.zoomBy(factor[event.key]);
    else return;
    event.preventDefault();
  }

  onPress(event) {
    if (event.button) return;
    this.slip = this.pointers.size ? Infinity : 0; // two fingers make no tap
    if (this.isHolding) this.listener.dropped(null);
    this.isHolding = !this.pointers.size && this.listener.grabbed?.(this.pointAt(event), this.shown.px);
    this.pointers.set(event.pointerId, event);
    this.svg.setPointerCapture(event.pointerId);
  }

  onMove(event) {
    const last = this.pointers.get(event.pointerId);
    if (!last) return this.listener.pointed(this.pointAt(event), this.shown.px);
    const other = [...this.pointers.values()].find((pointer) => pointer !== last);
    this.pointers.set(event.pointerId, event);
    this.slip += gap(event, last);
    if (this.isHolding) this.slip < TAP_SLOP || this.listener.dragged(this.pointAt(event));
    else if (other) this.zoomBy(gap(event, other) / (gap(last, other) || 1), this.pointAt(other));
    else this.panBy(last.clientX - event.clientX, last.clientY - event.clientY);
  }

  onRelease(event) {
    const isTap = this.pointers.has(event.pointerId) && this.slip < TAP_SLOP;
    this.letGo(event, isTap ? null : this.pointAt(event));
    if (isTap) this.listener.tapped(this.pointAt(event), this.shown.px);
  }

  /** With no point, whatever was held goes back to its place. */
  letGo(event, point = null) {
    this.pointers.delete(event.pointerId);
    if (this.isHolding) this.listener.dropped(point);
    this.isHolding = false;
  }
}

/** Makes a map show a window, with a scale bar that suits it. */
function frame(svg, { x, y, width, height, px }, bars) {
  svg.setAttribute("viewBox", `${x} ${y} ${width} ${height}`);
  svg.style.setProperty("--px", px);
  const [length, label] = bars.find(([length]) => length <= width / 4) ?? bars.at(-1);
  svg.querySelector("#scale").setAttribute("transform", `translate(${x + 12 * px} ${y + height - 10 * px})`);
  svg.querySelector("#scale path").setAttribute("d", `M0 0h${length}`);
  svg.querySelector("#scale text").textContent = label;
}

function gap(a, b) {
  return Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY);
}

function clamp(value, least, most) {
  return Math.min(Math.max(value, least), most);
}
