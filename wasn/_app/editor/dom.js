// Finding and making elements.

const GRIP = 14; // pixels from a node or a corner within which it can be picked

const $ = (selector) => document.querySelector(selector);

function shape(tag, attributes) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  return made;
}

/** Draws the corners that have been clicked so far. */
function drawSketch(corners) {
  $("#sketch").setAttribute("d", corners.length ? `M${corners.join(" ")}z` : "");
  $("#handles").setAttribute("d", corners.map((corner) => `M${corner}h0`).join(""));
  $("#finish").hidden = corners.length < 3;
}

/** A click on the first corner closes an area. */
function closesArea(corners, [x, y], px) {
  return corners.length > 2 && Math.hypot(x - corners[0][0], y - corners[0][1]) < GRIP * px;
}
