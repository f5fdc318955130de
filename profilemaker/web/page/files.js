// The files of this tab: adding, listing and removing them.

import { byId, element, remembered, removeButton, showProblem } from "./dom.js";
import { watchForFiles } from "./drops.js";
import { askQuietly, upload } from "./server.js";

const MOST_BYTES = Number(document.body.dataset.mostBytes);
const MOST_PICTURES = Number(document.body.dataset.mostPictures);
const MOST_PROBLEMS = 12;
// The kinds that each slot holds.
const SLOTS = {
  scan: ["scan", "readings", "profile"],
  reference: ["reference", "chart"],
  glare: ["glare"],
  blank: ["blank"],
};
const COLLECTED = ["photograph", "medium"]; // one of these never takes another's place
const SYSTEM_FILE = /(^|\/)(\.|thumbs\.db$|desktop\.ini$)/i;

const state = remembered("files", { origins: {} }); // by id, to know a file that is added again
let files = [];
let changed;
let besideScan = () => [];
let start;
let queue = new Promise((resolve) => (start = resolve)); // files may come before the tab is open

watchForFiles((chosen, ...place) => inTurn(async () => add(await chosen, ...place)));

export const filesOf = (...kinds) => files.filter((file) => kinds.includes(file.kind));
export const pathOf = ({ folder, name }) => (folder ? `${folder}/${name}` : name);

/** `onChange` is given the files that have just been added. */
export function startFiles(held, onChange) {
  [files, changed] = [held, onChange];
  list();
  start();
}

/** `parts` returns the elements to show beside a scan's name. */
export function annotateScans(parts) {
  besideScan = parts;
  list();
}

export function remove(...unwanted) {
  inTurn(async () => {
    await forget(unwanted);
    return [];
  });
}

export async function forget(unwanted) {
  files = files.filter((each) => !unwanted.includes(each));
  if (unwanted.length) await askQuietly("remove", { files: unwanted.map(({ id }) => id) });
  list();
}

/** `work` returns the files that it added. */
function inTurn(work) {
  queue = queue.then(async () => changed(await work()));
}

/** New files take the place of earlier ones in their slot, unless they are to join them. */
async function add(chosen, purpose, control) {
  const isCollected = COLLECTED.includes(purpose);
  const isJoining = isCollected || byId("more-input").parentElement.contains(control);
  // A .ti3 that is given as a scan's reference must not take the scan's place.
  const isReference = byId("reference-slot").contains(control) && filesOf("scan").length;
  const kept = isCollected ? filesOf(purpose) : isJoining ? filesOf(...SLOTS.scan) : [];
  const [added, problems, { origins }] = [[], [], state];
  const wanted = chosen.filter(
    ({ file, folder }) => !folder || !SYSTEM_FILE.test(`${folder}/${file.name}`),
  );
  for (const [done, { file, folder, unread }] of wanted.entries()) {
    if (unread) {
      problems.push(`${unread}: could not be opened. Check its permissions.`);
      continue;
    }
    const origin = [folder, file.name, file.size, file.lastModified].join("/");
    if (isCollected && kept.some(({ id }) => origins[id] === origin)) continue;
    const others = [...kept, ...added];
    const name = unusedName(file.name, purpose === "photograph" ? folder : "", others);
    const role = isReference ? "reference" : purpose;
    const place = { name, purpose: role, folder: purpose === "photograph" ? folder : "" };
    const problem = pastLimit(file, purpose, others);
    const answer = problem ? { problem } : await upload(file, place, [done, wanted.length]);
    if (answer.problem) problems.push(answer.problem);
    else {
      added.push(answer);
      if (isCollected) origins[answer.id] = origin;
    }
  }
  const slot = ({ kind }) => (SLOTS.scan.includes(kind) ? "scan" : kind);
  const replaces = (file, old) =>
    slot(file) === slot(old) && !(isJoining && file.kind === old.kind);
  const replaced = files.filter((old) => added.some((file) => replaces(file, old)));
  files.push(...added);
  state.origins = origins;
  await forget(replaced);
  showRefused(byId(`${purpose}-refused`) ? purpose : "target", problems);
  return added;
}

/** Two files of one name could not be told apart, in a list or in a message. */
function unusedName(given, folder, others) {
  const isTaken = (name) => others.some((each) => pathOf(each) === pathOf({ folder, name }));
  let name = given;
  for (let count = 2; isTaken(name); count++) name = given.replace(/(\.[^.]*)?$/, ` (${count})$1`);
  return name;
}

function pastLimit(file, purpose, others) {
  if (file.size > MOST_BYTES)
    return `${file.name}: larger than the limit of ${size(MOST_BYTES)}. Crop the scan, or lower its resolution.`;
  if (purpose === "photograph" && others.length >= MOST_PICTURES)
    return `${file.name}: the page holds at most ${MOST_PICTURES} pictures. Convert these and remove them, then add the rest.`;
}

function showRefused(place, problems) {
  const title =
    problems.length > 1 ? `These ${problems.length} files were left out` : "This file was left out";
  showProblem(`${place}-refused`, title, ...problems);
  byId(`${place}-refused`).classList.toggle("long", problems.length > MOST_PROBLEMS);
  if (problems.length) byId(`${place}-refused`).scrollIntoView({ block: "nearest" });
}

function list() {
  for (const [name, kinds] of Object.entries(SLOTS)) {
    const row = (file) =>
      element(
        "li",
        {},
        element("b", {}, file.name),
        element("small", {}, size(file.size)),
        ...(name === "scan" ? besideScan(file) : []),
        removeButton(file.name, () => {
          byId(`${name}-input`).focus();
          remove(file);
        }),
      );
    byId(`${name}-files`).replaceChildren(...filesOf(...kinds).map(row));
    const isFilled = filesOf(...kinds).length > 0;
    byId(`${name}-slot`).classList.toggle("filled", isFilled);
    const words = byId(`${name}-input`).nextElementSibling;
    words.dataset.first ??= words.textContent;
    const what =
      name === "glare" ? "sheet" : filesOf(...kinds)[0]?.kind === "profile" ? "profile" : name;
    words.textContent = isFilled ? `Replace the ${what}` : words.dataset.first;
  }
  const isProfile = filesOf("profile").length > 0;
  byId("scan-title").textContent = isProfile ? "Your profile" : "The scan";
  byId("reference-slot").hidden = byId("more-input").parentElement.hidden = isProfile;
  byId("have-profile").hidden = filesOf(...SLOTS.scan, ...SLOTS.reference).length > 0;
}

function size(bytes) {
  const [unit, scale] = bytes >= 1e9 ? ["GB", 1e9] : bytes >= 1e6 ? ["MB", 1e6] : ["kB", 1e3];
  return `${Number((bytes / scale).toPrecision(bytes / scale < 10 ? 2 : 3))} ${unit}`;
}
