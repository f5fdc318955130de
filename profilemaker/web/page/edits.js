// Restoring and lightness, for all the pictures or for the one that is shown.

import { ARROWS, announce, byId, element, remembered } from "./dom.js";
import { pictures, selected } from "./sheet.js";

const SPOTS = {
  black: "Click where the film or print had no light at all, such as its border. Not the mount.",
  white: "Click on something that was pure white, such as clear film or a print’s margin.",
  grey: "Click on something that was a middle grey.",
};
const [SMALL_STEP, LARGE_STEP] = [0.005, 0.05];

// `all`, and by a picture's id whatever it has otherwise. A spot is [id, across, down].
const state = remembered("edits", { edits: { all: {} } });
const picker = byId("picker");
let changed;
let canRestore = true;
let picking = null; // which spot the next click gives
let aim = [0.5, 0.5];

/** The edits as the server takes them. */
export function edits() {
  const ids = pictures().map(({ id }) => id);
  const holds = ([name, value]) =>
    name === "lighter" || (canRestore && !(name in SPOTS && value && !ids.includes(value[0])));
  return Object.fromEntries(
    Object.entries(state.edits)
      .filter(([id]) => id === "all" || ids.includes(id))
      .map(([id, edit]) => [id, Object.fromEntries(Object.entries(edit).filter(holds))]),
  );
}

/** All that a picture's colours depend on. An estimate draws on the others in its folder. */
export function editKey(file, every = edits()) {
  const of = ({ id }) => ({ ...every.all, ...every[id] });
  const isEstimated = (edit) => edit.restore && !Object.keys(SPOTS).some((name) => edit[name]);
  const company = isEstimated(of(file))
    ? pictures().filter((each) => each.folder === file.folder && isEstimated(of(each)))
    : [];
  return [of(file), company.map(({ id }) => id)];
}

export function startEdits(onChange) {
  changed = onChange;
  for (const radio of document.getElementsByName("scope")) radio.onchange = () => showEdits();
  byId("restore").onchange = ({ target }) => set({ restore: target.checked, ...noSpots() });
  byId("forget-spots").onclick = () => {
    byId("pick-black").focus();
    set(noSpots());
  };
  byId("even-out").onchange = ({ target }) => set({ lighter: target.checked ? "auto" : 0 });
  byId("lighter").oninput = ({ target }) => showStops(target.valueAsNumber);
  byId("lighter").onchange = ({ target }) => set({ lighter: target.valueAsNumber });
  for (const name in SPOTS)
    byId(`pick-${name}`).onclick = () => pick(picking === name ? null : name);
  picker.onclick = ({ clientX, clientY }) => {
    const { left, top, width, height } = picker.getBoundingClientRect();
    moveAim([(clientX - left) / width, (clientY - top) / height]);
    takeSpot();
  };
  picker.onkeydown = (event) => {
    const step = event.shiftKey ? LARGE_STEP : SMALL_STEP;
    if (event.key in ARROWS) moveAim(aim.map((at, axis) => at + step * ARROWS[event.key][axis]));
    else if (event.key === "Enter") takeSpot();
    else if (event.key === "Escape") pick(null);
    else return;
    event.preventDefault();
  };
}

/** Sets the controls to what is in force. Negatives cannot be restored. */
export function showEdits(isPositive = canRestore) {
  canRestore = isPositive;
  byId("fading").hidden = !canRestore;
  byId("scope").hidden = pictures().length < 2;
  const every = edits();
  const own = { ...every.all, ...every[selected()?.id] };
  const edit = scope() === "all" && pictures().length > 1 ? every.all : own;
  const isLost = (name) => state.edits.all[name] && !every.all[name];
  byId("spots-lost").hidden = !Object.keys(SPOTS).some(isLost);
  const spots = Object.keys(SPOTS).filter((name) => edit[name]);
  byId("restore").checked = Boolean(edit.restore) && !spots.length;
  byId("forget-spots").hidden = !spots.length;
  for (const name in SPOTS) byId(`pick-${name}`).classList.toggle("done", spots.includes(name));
  byId("even-out").checked = byId("lighter").disabled = edit.lighter === "auto";
  byId("lighter").value = Number(edit.lighter) || 0;
  showStops(edit.lighter || 0);
  const here = Object.keys(SPOTS).filter((name) => own[name] && own[name][0] === selected()?.id);
  const marker = (name) => placed(element("span", { className: "spot" }, name), own[name].slice(1));
  byId("spots").replaceChildren(...here.map(marker));
}

const noSpots = () => Object.fromEntries(Object.keys(SPOTS).map((name) => [name, null]));
const scope = () => (byId("only-this").checked && pictures().length > 1 ? selected().id : "all");

/** What is set for all is set for all, even where a picture had its own. */
function set(values) {
  const [every, id] = [edits(), scope()];
  if (id === "all")
    for (const edit of Object.values(every)) for (const name in values) delete edit[name];
  state.edits = { ...every, [id]: { ...every[id], ...values } };
  changed();
}

function showStops(stops) {
  const amount = `${Math.abs(stops)} stop${Math.abs(stops) === 1 ? "" : "s"}`;
  const words = stops ? `${amount} ${stops > 0 ? "lighter" : "darker"}` : "As it is";
  byId("stops").textContent = byId("lighter").ariaValueText =
    stops === "auto" ? "Automatic" : words;
}

function pick(name) {
  const earlier = picking;
  picking = name;
  for (const each in SPOTS) byId(`pick-${each}`).ariaPressed = each === name;
  byId("picker-help").textContent = SPOTS[name] ?? "";
  picker.hidden = !name;
  moveAim(aim);
  (name ? picker : byId(`pick-${earlier}`)).focus();
}

function moveAim(point) {
  aim = point.map((share) => Number(Math.min(Math.max(share, 0), 1).toFixed(4)));
  placed(picker.firstElementChild, aim);
  if (picking) announce(`${Math.round(100 * aim[0])} % across, ${Math.round(100 * aim[1])} % down`);
}

function placed(mark, point) {
  [mark.style.left, mark.style.top] = point.map((share) => `${100 * share}%`);
  return mark;
}

function takeSpot() {
  const name = picking;
  pick(null);
  set({ [name]: [selected().id, ...aim] });
}
