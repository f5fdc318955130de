// The contact sheet: every picture as it will come out, with what is to be said of it.

import { byId, element, remembered, removeButton } from "./dom.js";
import { filesOf, pathOf, remove } from "./files.js";
import { askQuietly } from "./server.js";

const tiles = new Map(); // by the picture's id
const state = remembered("sheet", { selected: null });
let requestFor = null; // gives a picture's request, and a key that changes with its answer
let onSelect;
let isFilling = false;

const { compare } = new Intl.Collator(undefined, { numeric: true });
const inOrder = (a, b) => compare(pathOf(a), pathOf(b));
export const pictures = () => filesOf("photograph").sort(inOrder);
export const selected = () => pictures().find(({ id }) => id === state.selected) ?? pictures()[0];

export function startSheet(onChange) {
  onSelect = onChange;
  byId("remove-pictures").onclick = () => {
    byId("photograph-input").focus();
    remove(...pictures());
  };
}

/** Lists the pictures, and leaves the processor to what the user is waiting for. */
export function listSheet() {
  const now = pictures();
  requestFor = null;
  for (const [id, { item }] of tiles)
    if (!now.some((file) => file.id === id)) {
      item.remove();
      tiles.delete(id);
    }
  now.forEach((file, index) => {
    if (!tiles.has(file.id)) {
      tiles.set(file.id, tile(file));
      byId("sheet").insertBefore(tiles.get(file.id).item, byId("sheet").children[index] ?? null);
    }
  });
  const shown = selected();
  for (const { file, button } of tiles.values()) button.ariaPressed = file === shown;
  byId("sheet-title").textContent = counted(now.length);
  for (const part of document.querySelectorAll(".with-pictures")) part.hidden = !now.length;
}

export const counted = (count) => `${count} picture${count === 1 ? "" : "s"}`;

/** Asks for the pictures that are out of date, one at a time. */
export async function fillSheet(request) {
  requestFor = request;
  const isStale = ({ file, key }) => key !== requestFor(file).key;
  for (const each of tiles.values()) each.image.classList.toggle("stale", isStale(each));
  if (isFilling) return;
  isFilling = true;
  const listed = () => pictures().map(({ id }) => tiles.get(id));
  for (let next; requestFor && (next = listed().find((each) => each && isStale(each)));) {
    const { key, values } = requestFor(next.file);
    const answer = await askQuietly("thumbnail", values);
    next.key = key;
    if (answer.picture) next.image.src = answer.picture;
    else next.image.removeAttribute("src");
    next.image.classList.remove("stale");
    showOnSheet(next.file.id, answer);
  }
  isFilling = false;
}

export function showOnSheet(id, answer) {
  tiles.get(id)?.remarks.replaceChildren(...remarks(answer));
}

/** Returns list items for an answer's problem, warnings and notes. */
export function remarks({ problem, warnings = [], notes = [] }) {
  const items = (className, texts) =>
    texts.map((text) => element("li", { className }, text.replaceAll(" %", "\u00a0%")));
  return [
    ...items("poor", problem ? [problem] : []),
    ...items("fair", warnings),
    ...items("", notes),
  ];
}

function tile(file) {
  const image = element("img", { alt: "", draggable: false });
  const onclick = () => {
    state.selected = file.id;
    onSelect();
    byId("comparison").scrollIntoView({ block: "nearest", behavior: "smooth" });
  };
  const button = element(
    "button",
    { type: "button", className: "thumbnail", onclick },
    element("span", {}, image),
    element("b", {}, pathOf(file)),
  );
  const takeAway = () => {
    byId("photograph-input").focus({ preventScroll: true });
    remove(file);
  };
  const said = element("ul", { className: "remarks" });
  const item = element("li", {}, button, removeButton(pathOf(file), takeAway), said);
  return { file, item, button, image, remarks: said };
}
