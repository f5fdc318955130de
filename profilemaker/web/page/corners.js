// Four rings to put on a chart's corners. Their places are shares of the picture's sides.

import { ARROWS, byId, showProblem } from "./dom.js";
import { ask } from "./server.js";

const START = [
  [0.15, 0.15],
  [0.85, 0.15],
  [0.85, 0.85],
  [0.15, 0.85],
];
const [SMALL_STEP, LARGE_STEP] = [0.002, 0.02];

const frame = byId("corners-frame");
const rings = [...frame.querySelectorAll(".ring")];
let points = [];
let shown = null; // the scan's id, and its size in pixels

/** `onPlaced` is given the scan's id and eight numbers in its pixels, or null to find them. */
export function startCorners(onPlaced) {
  rings.forEach((ring, index) => {
    ring.addEventListener("pointerdown", (down) => {
      const [x, y] = points[index];
      const { width, height } = frame.getBoundingClientRect();
      ring.setPointerCapture(down.pointerId);
      ring.onpointermove = (now) =>
        move(index, x + (now.pageX - down.pageX) / width, y + (now.pageY - down.pageY) / height);
    });
    ring.addEventListener("lostpointercapture", () => (ring.onpointermove = null));
    ring.addEventListener("keydown", (event) => {
      if (!(event.key in ARROWS)) return;
      event.preventDefault();
      const step = event.shiftKey ? LARGE_STEP : SMALL_STEP;
      move(index, ...points[index].map((share, axis) => share + step * ARROWS[event.key][axis]));
      const [across, down] = points[index].map((share) => (100 * share).toFixed(1));
      byId("corners-place").textContent = `${across} % across, ${down} % down`;
    });
  });
  const inPixels = () =>
    points.flatMap((point) => point.map((share, axis) => Math.round(share * shown.size[axis])));
  byId("use-corners").onclick = () => onPlaced(shown.id, inPixels());
  byId("forget-corners").onclick = () => onPlaced(shown.id, null);
}

/** Shows a scan with the rings at some corners, or else where a chart usually is. */
export async function showCorners(id, corners, title) {
  if (shown?.id !== id) {
    const answer = await ask("picture", { file: id, look: "brightened" }, "Reading the scan");
    if (answer.problem)
      return showProblem("target-problem", "The scan cannot be shown", answer.problem);
    shown = { id, size: answer.size };
    byId("corners-picture").src = answer.picture;
    frame.style.setProperty("--aspect", answer.size[0] / answer.size[1]);
  }
  points = START.map((start, index) =>
    corners ? shown.size.map((side, axis) => corners[2 * index + axis] / side) : start,
  );
  points.forEach((point, index) => move(index, ...point));
  byId("corners-title").textContent = title;
  byId("forget-corners").hidden = !corners;
  byId("corners").hidden = false;
}

export function focusCorners() {
  rings[0].focus();
}

export function hideCorners() {
  if (byId("corners").contains(document.activeElement)) byId("move-corners").focus();
  byId("corners").hidden = true;
}

function move(index, ...point) {
  points[index] = point.map((share) => Math.min(Math.max(share, 0), 1));
  [rings[index].style.left, rings[index].style.top] = points[index].map(
    (share) => `${100 * share}%`,
  );
  const middle = [0, 1].map((axis) => points.reduce((sum, each) => sum + each[axis], 0) / 4);
  const angle = ([x, y]) => Math.atan2(y - middle[1], x - middle[0]);
  const outline = [...points].sort((a, b) => angle(a) - angle(b)).join(" ");
  byId("corners-outline").setAttribute("points", outline);
  byId("corners-shade").setAttribute("d", `M0,0H1V1H0Z M${outline}Z`);
}
